"""Results as documents, tables and text. Nothing here computes a result or writes a file."""

from ._data_files import data_files
from ._html import Pages, html_documents
from ._pdf import NoPdfWarning, pdf_documents
from ._seal import document_kind, seal_of

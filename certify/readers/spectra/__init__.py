"""Mass spectra from mzML, mzXML, JCAMP-DX, Bruker flex folders, text exports and workbooks.

`_spectrum` recognises the format and picks among a file's spectra. The format's module decodes
each picked one to a `Scan`, `_validation` checks and sorts it, and `_summing` adds them up.
"""

from ._bruker import fids_in, only_fid, parameter_file
from ._kind import SpectrumKind
from ._scan import Processing, TextLayout
from ._spectrum import RawSpectrum, describe_spectrum_file, notes_on_spots, read_spectrum, spots_in
from ._validation import MAX_MZ

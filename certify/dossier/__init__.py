"""The output folder: its manifest, its verification and its signature."""

from ._diff import diff, diff_text
from ._outputs import write_outputs
from ._sign import sign
from ._verification import Verification
from ._verify import verify

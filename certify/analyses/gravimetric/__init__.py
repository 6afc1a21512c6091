"""A molecular mass distribution, corrected by weighed mixtures (NIST SP 960-21, appendix A)."""

"""SEC coupled to electrospray mass spectrometry (SEC/ESI-MS): the section [sec_ms]."""

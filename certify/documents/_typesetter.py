"""WeasyPrint, kept from the files, the network and the fonts of the computer it runs on."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

_FONTS = {
    "STIXGeneral.ttf": ("Certify Serif", "normal", "normal"),
    "STIXGeneralItalic.ttf": ("Certify Serif", "italic", "normal"),
    "STIXGeneralBol.ttf": ("Certify Serif", "normal", "bold"),
    "STIXGeneralBolIta.ttf": ("Certify Serif", "italic", "bold"),
    "DejaVuSans.ttf": ("Certify Fallback", "normal", "normal"),
}
_NO_HOST_FONTS = """<fontconfig><cachedir>{cache}</cachedir>
<alias><family>sans-serif</family><prefer><family>Certify Fallback</family></prefer></alias>
<match><edit name="family" mode="append_last"><string>Certify Serif</string></edit></match>
</fontconfig>"""


class Typesetter:
    """Lays out HTML with the shipped fonts. With `host_fonts`, the computer's fill their gaps."""

    def __init__(self, *, host_fonts: bool) -> None:
        from weasyprint import CSS
        from weasyprint.text.fonts import FontConfiguration

        self._fetcher = _offline_fetcher()
        if host_fonts:
            self._fonts = FontConfiguration()
        else:
            with tempfile.TemporaryDirectory() as scratch:
                file = Path(scratch, "fonts.conf")
                file.write_text(_NO_HOST_FONTS.format(cache=escape(scratch)), "utf-8")
                with environment("FONTCONFIG_FILE", str(file)):
                    self._fonts = FontConfiguration()
        self._faces = CSS(string=_font_faces(), url_fetcher=self._fetcher, font_config=self._fonts)

    def lay_out(self, page: str, **options: Any) -> Any:
        """A WeasyPrint document, without the attachments that the page itself asks for."""
        from weasyprint import HTML

        html = HTML(string=page, url_fetcher=self._fetcher)
        document = html.render(stylesheets=[self._faces], font_config=self._fonts, **options)
        document.metadata.attachments = []
        for laid_out in document.pages:
            laid_out.links = [link for link in laid_out.links if link[0] != "attachment"]
        return document


@contextmanager
def environment(name: str, value: str) -> Iterator[None]:
    """Set an environment variable for the duration of the block."""
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


def _font_faces() -> str:
    """The CSS that declares the shipped fonts."""
    return "".join(
        f'@font-face {{ font-family: "{family}"; font-style: {style}; font-weight: {weight}; '
        f'src: url("font:{file}") }}'
        for file, (family, style, weight) in _FONTS.items()
    )


def _offline_fetcher() -> Any:
    """A fetcher that serves data: URLs and the fonts, and neither files nor the network."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    folder = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    served = {f"font:{file}": folder / file for file in _FONTS}

    class OfflineFetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in served:
                return URLFetcherResponse(url, served[url].read_bytes())
            return super().fetch(url, headers)

    return OfflineFetcher(allowed_protocols={"data"})

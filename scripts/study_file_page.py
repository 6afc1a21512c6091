"""Write docs/study-file.md from the sections' types and docstrings."""

from pathlib import Path

from certify.schemas import study_file_page

if __name__ == "__main__":
    page = Path(__file__).parents[1] / "docs" / "study-file.md"
    page.write_text(study_file_page(), "utf-8", newline="\n")

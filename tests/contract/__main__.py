"""Write the generated files again, after a deliberate addition."""

from tests.contract import listings, pages

for path, text in pages.pages().items():
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
listings.PUBLIC_API.write_text(listings.pinned(), encoding="utf-8")

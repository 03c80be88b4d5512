"""Write the generated files again, after a deliberate addition."""

from tests.contract import listings

listings.REFERENCE.write_text(listings.reference(), encoding="utf-8")
listings.PUBLIC_API.write_text(listings.pinned(), encoding="utf-8")

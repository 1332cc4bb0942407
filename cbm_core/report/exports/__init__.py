"""Files to take away: images, CSV, the deck, the workbook and the HTML report."""

"""What the deck, the workbook and the HTML report say."""

"""Retake the manual's pictures, following the guide: python -m benchmarks.screenshots"""

from playwright.sync_api import Page

from benchmarks.browser import ROOT, chromium, click, new_page, serving, settled


def _take(page: Page, name: str) -> None:
    page.mouse.move(1360, 0)
    settled(page)
    page.screenshot(path=ROOT / "docs" / f"{name}.png")


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        page = new_page(browser)
        page.goto(server.url)
        _take(page, "optimise")
        click(page, "link", "Wear data")
        click(page, "tab", "Try a sample")
        click(page, "button", "Slurry pumps")
        click(page, "button", "Use this fit")
        _take(page, "wear-data")
        click(page, "link", "Trade-offs")
        _take(page, "trade-offs")

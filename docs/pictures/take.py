"""Take the manual's pictures, which show the generated demo shop.

    stockwright desk FOLDER --demo
    python docs/pictures/take.py FOLDER

At the desk, first run a backtest under Reports, and look ahead under Ahead. The script approves an
order, so it works on a copy of the folder. It needs Pillow, and `chromium` on PATH.
"""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Locator, Page, sync_playwright

from stockwright.desk.server import open_desk
from stockwright.store.workspace import create_workspace, open_workspace

WIDTH, COLOURS = 1040, 256


def save(name: str, shown: Page | Locator) -> None:
    picture = Image.open(io.BytesIO(shown.screenshot())).convert("RGB").quantize(COLOURS)
    picture.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


def save_top(name: str, page: Page, address: str, height: int) -> None:
    page.set_viewport_size({"width": WIDTH, "height": height})
    if (answer := page.goto(address)) and not answer.ok:
        sys.exit(f"{address} cannot be pictured: {page.inner_text('main')}")
    save(name, page)


@contextmanager
def desk_of(folder: Path, browser: Browser) -> Iterator[Page]:
    desk = open_desk(open_workspace(folder), port=0)
    with desk.in_background():
        page = browser.new_page(base_url=desk.address)
        page.set_default_timeout(120_000)
        yield page


def picture_an_order(page: Page) -> None:
    save_top("today", page, "/", 862)
    order = page.locator(".draft:has(tbody tr:nth-child(3))", has_text="Other suppliers").first
    other_suppliers = order.get_by_role("link", name="Other suppliers").first.get_attribute("href")
    order.locator("[data-explain]").first.click()
    save("why", page.locator("#item"))
    save_top("suppliers", page, str(other_suppliers), 524)
    page.goto("/")
    order.get_by_role("button", name="Approve").click()
    page.wait_for_url("**/orders/PO-*")
    save("receive", page.locator("form.card"))


def main(demo: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        new, planned = Path(scratch, "new"), Path(scratch, "planned")
        create_workspace(new)
        shutil.copytree(demo / "inbox", new / "inbox", dirs_exist_ok=True)
        shutil.copytree(demo, planned, symlinks=True)
        with desk_of(new, browser) as page:
            save_top("set-up", page, "/setup/reading", 572)
        with desk_of(planned, browser) as page:
            picture_an_order(page)
            save_top("stock", page, "/stock", 780)
            save_top("products", page, "/tables/products", 530)
            save_top("plan", page, "/plan", 780)
            save_top("ahead", page, "/ahead/", 860)
            save_top("backtest", page, "/backtest", 800)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Working a report's simulator as a client would, and asking the fit the same questions."""

import re

import numpy as np

_NUMBER = re.compile(r"\d+\.\d")


class Simulator:
    """Figures are in points, as they are shown: a share or a reach, and then any limits."""

    def __init__(self, page):
        self.page, self.app = page, page.locator("#simulator")
        self.app.locator("table").wait_for()

    def show(self, name):
        self.app.get_by_label("Show").select_option(label=name)

    def untick(self, label):
        self.app.get_by_label(f"Offer {label}", exact=True).uncheck()

    def reset(self):
        if (button := self.app.get_by_role("button", name="Start again")).is_enabled():
            button.click()

    def drag_new(self, right, down):
        """Add a product, drag it by so many pixels, and return its coordinates."""
        self.app.get_by_role("button", name="Add a new").click()
        self.app.locator(".handle").hover()
        box = self.app.locator(".handle").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + 20 + right, box["y"] + 20 + down, steps=2)
        self.page.mouse.up()
        return self.place()

    def place(self):
        return [float(each) for each in self.app.locator("#place").inner_text().split(",")]

    def shares(self):
        rows = self.app.locator("tbody tr:not(.off)").evaluate_all(
            """rows => rows.map(row => [
                row.className || row.querySelector('th').textContent,
                row.querySelector('.share').textContent])"""
        )
        return {label: _figures(text) for label, text in rows}

    def reach(self, labels):
        for box in self.app.get_by_label("in the set", exact=False).all():
            if box.is_enabled():
                box.set_checked(box.get_attribute("aria-label")[:-11] in labels)
        return _figures(self.app.locator("#reach").inner_text())

    def seconds_to_untick(self):
        """From a click until the next frame, for the first product that is still on offer."""
        return self.app.locator("tbody tr:not(.off, .new) input").first.evaluate(
            """async box => {
                const start = performance.now();
                box.click();
                await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
                return (performance.now() - start) / 1000;
            }"""
        )


def rows_of(table, by="total", group="total", segment=None):
    if "by" in table:
        table = table[(table["by"] == by) & (table["group"] == group)]
    if "segment" in table:
        table = table[table["segment"] == (segment or ("total" if by == "total" else ""))]
    return table


def share_gaps(simulator, table, **whose):
    """(products, figures): how far the page is from a table of `fit.shares`, in points."""
    own = 100 * rows_of(table, **whose).set_index("object").filter(["share", "lower", "upper"])
    shown = simulator.shares()
    assert set(own.index[own["share"] > 0]) <= shown.keys()
    return np.abs(
        [shown[label] - own.loc[label].to_numpy() for label in shown if label in own.index]
    )


def reach_gaps(simulator, table, **whose):
    """The same for `fit.reach`, without its lower limit, which allows for having searched."""
    rows = rows_of(table, **whose)
    shown = np.array([simulator.reach(each.split(" + ")) for each in rows["range"]])
    return np.abs(shown[:, ::2] - 100 * rows.filter(["reach", "upper"]).to_numpy())


def _figures(text):
    return np.array(_NUMBER.findall(text), float)


def collisions(page, selector="svg text"):
    """The pairs of texts that lie on each other, and any that is cut off by its picture's edge."""
    return page.locator(selector).evaluate_all(
        """texts => {
            const boxes = texts.map(text => text.getBoundingClientRect());
            const level = text => Math.abs(text.getScreenCTM().a * text.getScreenCTM().b) < 0.01;
            const found = [];
            boxes.forEach((a, i) => {
                const frame = texts[i].ownerSVGElement.getBoundingClientRect();
                const out = Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top);
                if (out > 1) found.push([texts[i].textContent]);
                boxes.slice(0, i).forEach((b, j) => {
                    const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
                    const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
                    if (across > 1 && down > 2.5 && level(texts[i]) && level(texts[j]))
                        found.push([texts[i].textContent, texts[j].textContent]);
                });
            });
            return found;
        }"""
    )

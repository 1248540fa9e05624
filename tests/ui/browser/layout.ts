import assert from "node:assert/strict";
import { PROFILES } from "../../../kernel/state/profiles.ts";
import { browserTest, recorded, scenario } from "../support.ts";

const DEPLOY = "incident-chmod-644";
const DEEP = `/${"a-long-directory-name-".repeat(8)}/settings.ini`;
const traces =
  () => [recorded(DEPLOY), scenario("deep", `mkdir("${DEEP.slice(0, -13)}", 0755)\ncreat("${DEEP}", 0644)`)];

const boxesOf = (page, selector) =>
  page.locator(selector).evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));

/** Those that can be scrolled sideways. */
const tooWide = (page) =>
  page.locator("html, main, main .scroll, .inspector").evaluateAll((all) =>
    all.filter((one) => one.scrollWidth > one.clientWidth).map(({ className, tagName }) => className || tagName)
  );

/** Whether the end of a path lies inside the element that clips it. */
const showsEnd = (element, end) => {
  const clip = element.closest(".clip") ?? element, range = document.createRange();
  const text = [...clip.childNodes].findLast((node) => node.nodeType === Node.TEXT_NODE && node.data.includes(end));
  range.setStart(text, text.data.indexOf(end));
  range.setEnd(text, text.data.indexOf(end) + end.length);
  return range.getBoundingClientRect().right <= clip.getBoundingClientRect().right + 1;
};

browserTest("small windows", { traces }, {
  async "at 1024×640 nothing overlaps, and the filters' chips wrap"({ page, replay }) {
    await page.setViewportSize({ width: 1024, height: 640 });
    const filters = "pid=46,47,48,49,50&call=open*,fstat,close&path=/srv/demo&verdict=predicted,learned&from=2&to=900";
    await replay(DEPLOY, `select=task:50&${filters}`);
    for (
      const row of [".top-bar > *", ".transport > *", ".state .tabs a", ".events .pane-bar > :not(.menu)", ".chip"]
    ) {
      const boxes = await boxesOf(page, row);
      for (const [index, box] of boxes.slice(1).entries()) {
        assert.ok(box.left >= boxes[index].right - 1 || box.top >= boxes[index].bottom - 1, row);
      }
    }
    const overflowing = await page.locator(".transport, .pane-bar, .chips, .chip .clip").evaluateAll((all) =>
      all.filter((one) => one.scrollWidth > one.clientWidth).map(({ className }) => className)
    );
    assert.deepEqual([...overflowing, ...await tooWide(page)], []);
    assert.ok(new Set((await boxesOf(page, ".chip")).map(({ top }) => top)).size > 1);
    assert.ok(await page.locator(".event").count() >= 4);
  },

  async "all the kernels fit in the playground"({ page, open }) {
    await open("playground");
    await page.locator(".kernels").waitFor();
    const columns = (await boxesOf(page, ".kernels thead th")).slice(1);
    assert.equal(columns.filter(({ right }) => right <= 1024).length, PROFILES.length);
    assert.deepEqual(await tooWide(page), []);
  },

  async "a long path is cut in the middle"({ page, open, replay }) {
    await replay("deep");
    assert.ok(await page.locator(".event[aria-selected=true] .clip").evaluate(showsEnd, "settings.ini"));
    await open("trace?id=deep");
    assert.ok(await page.locator(".changes .path").last().evaluate(showsEnd, "settings.ini"));
    assert.ok((await boxesOf(page, ".changes .head")).every(({ width }) => width > 100));
  },

  async "on a phone the overview and an explanation need no sideways scrolling"({ page, open, click, settled }) {
    await page.setViewportSize({ width: 375, height: 667 });
    await open(`trace?id=${DEPLOY}`);
    await page.locator(".problem.first").waitFor();
    await settled();
    assert.deepEqual(await tooWide(page), []);
    await click(/may not search/, "link");
    await page.locator(".why").waitFor();
    await settled();
    assert.deepEqual(await tooWide(page), []);
    const [{ top, left, right }] = await boxesOf(page, ".why .headline");
    assert.ok(top > 0 && top < 300 && left >= 0 && right <= 375);
  },
});

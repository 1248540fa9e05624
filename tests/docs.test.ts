import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { outdatedPages } from "../docs/generate.ts";
import { ROOT } from "./support.ts";

const MANUAL = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md")).map((name) =>
  `docs/${name}`
);

/** A page without its code blocks, in which `#` starts no heading. */
const proseOf = (path) => readFileSync(path, "utf8").replace(/^```[^]*?^```/gm, "");

/** The anchor that GitHub gives a heading. */
const anchorOf = (heading) => heading.toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, "").replaceAll(" ", "-");

const anchorsIn = (path) => [...proseOf(path).matchAll(/^#+ (.+)$/gm)].map(([, heading]) => anchorOf(heading));

function relativeLinksIn(page) {
  const prose = proseOf(join(ROOT, page)).replace(/`[^`]*`/g, "");
  return [...prose.matchAll(/\]\(([^)\s]+)\)/g)].map(([, link]) => link).filter((link) => !/^[a-z]+:/.test(link));
}

function resolves(page, link) {
  const [file, anchor] = link.split("#");
  const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
  return existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor));
}

Deno.test("every relative link and anchor in the manual resolves", () => {
  const broken = ["README.md", ...MANUAL].flatMap((page) =>
    relativeLinksIn(page).filter((link) => !resolves(page, link)).map((link) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("the README leads to every page", () => {
  const linked = relativeLinksIn("README.md");
  assert.deepEqual(MANUAL.filter((page) => !linked.includes(page)), []);
});

Deno.test("the generated sections are current", () => {
  assert.deepEqual(outdatedPages().map(([url]) => url.pathname), [], "run `deno task docs`");
});

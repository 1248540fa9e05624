import assert from "node:assert/strict";
import { listingRows, parseListed } from "../../../trace/formats/listing.ts";
import { parseMounted } from "../../../trace/formats/mounts.ts";
import { linesIn } from "../../../trace/io/numbered-lines.ts";

const namesIn = (text) => listingRows(linesIn(text, "in")).map(parseListed).map(({ path, target }) => [path, target]);
const row = ([path, target]) => `${target ? "l" : "f"}\t644\t0\t0\t1\t${target?.length ?? 9}\t${path}\t${target ?? ""}`;

Deno.test("a listing may end its lines in any way", () => {
  const names = [["/a", undefined], ["/l", "a"]];
  for (const end of ["\n", "\r\n", "\r", "\r\r\n", "\0", "\t\n"]) {
    assert.deepEqual(namesIn(names.map((name) => row(name) + end).join("")), names);
  }
});

Deno.test("a listing's names may hold tabs and newlines", () => {
  const files = ["/a\tb", "/c\nd", "/e\n\nf\tg", "/h\n", "/i\rj"].map((path) => [path, undefined]);
  const names = [...files, ["/k\tl", "m\tn"], ["/o\np", "q\nr"]];
  assert.deepEqual(namesIn(names.map((name) => `${row(name)}\n`).join("")), names);
  assert.throws(() => namesIn(`${row(["/a"])}\nstray text\n`), /in:2: expected type/);
});

Deno.test("/proc/mounts has empty sources, and spaces in options", () => {
  const fields = (line) => parseMounted(line) && Object.values(parseMounted(line)).flat();
  assert.deepEqual(fields(" /srv tmpfs ro,relatime 0 0"), ["", "/srv", "tmpfs", "ro", "relatime"]);
  assert.deepEqual(fields("/dev/a /b\\040c ext4 rw 0 0"), ["/dev/a", "/b c", "ext4", "rw"]);
  assert.deepEqual(fields("C: /c 9p rw,path=Program Files,a 0 0"), ["C:", "/c", "9p", "rw", "path=Program Files", "a"]);
  assert.equal(fields("/dev/a on / type ext4 (rw)"), undefined);
});

import assert from "node:assert/strict";
import { Searches, wantedBy } from "../../../../trace/analysis/common/searches.ts";

/** A path that starts with + is there, and one that starts with ? is only looked at. */
function failedIn(paths) {
  const failed = [], searches = new Searches((search) => failed.push(wantedBy(search)));
  paths.split(" ").forEach((text, seq) => {
    const [, sign, path] = /^([+?]?)(.*)/.exec(text), errno = sign === "+" ? undefined : "ENOENT";
    searches.see({ seq, path, errno, how: sign === "?" ? "look" : "open", isDirectory: false });
  });
  searches.end();
  return failed.map(({ names, places }) => `${names.join("|")} in ${places.join(":")}`);
}

const CASES = {
  "one name in several directories": ["/a/x /b/x", ["x in /a:/b"]],
  "several spellings": ["/a/libz.so /a/libz.a /b/libz.so", ["libz.so|libz.a in /a:/b"]],
  "a search that ends in a find": ["/a/x /b/x +/c/x", []],
  "another spelling beside the last try is a find": ["/a/x.so +/a/x.py", []],
  "another spelling elsewhere is none": ["/inc/x.h +/src/x.c", ["x.h in /inc"]],
  "a name as a file and as a directory": ["/a/x.lua /a/x/init.lua", ["x.lua|x/init.lua in /a"]],
  "a directory to search that is missing": ["/p/mods/x/package.json /p/mods/x.js ?/mods", [
    "x.js|x/package.json in /p/mods:/mods",
  ]],
  "the loader's subdirectories": ["/lib/tls/libz.so.1 ?/lib/tls /lib/libz.so.1", ["libz.so.1 in /lib"]],
  "two searches in turns": ["/a/x /a/y /b/x /b/y", ["x in /a:/b", "y in /a:/b"]],
};

for (const [name, [paths, expected]] of Object.entries(CASES)) {
  Deno.test(`searches: ${name}`, () => assert.deepEqual(failedIn(paths), expected));
}

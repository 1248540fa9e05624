/** Finds the tokens of known services, with secretlint's rules. */

import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import QuickLRU from "quick-lru";

type Rule = typeof rules[number];
type Range = readonly [start: number, end: number];

/** No rule matches anything shorter. */
const MIN_LENGTH = 16;

let found: Range[] = [];

// The rules are run directly: secretlint's own runner is asynchronous, and obeys comments in the text that it scans.
const context = { createTranslator: () => () => "", report: ({ range }: { range: Range }) => void found.push(range) };
const scanners = rules.filter(({ meta }) => meta.type === "scanner")
  .map((rule) => rule.create(context as unknown as Parameters<Rule["create"]>[0], { enableIDScanRule: true } as never));

const scanned = new QuickLRU<string, string[]>({ maxSize: 10_000 });

export function knownTokensIn(text: string): string[] {
  if (text.length < MIN_LENGTH) return [];
  let tokens = scanned.get(text);
  if (!tokens) {
    found = [];
    for (const scanner of scanners) scanner.file?.({ content: text, ext: "" } as never);
    scanned.set(text, tokens = found.map((range) => text.slice(...range)));
  }
  return tokens;
}

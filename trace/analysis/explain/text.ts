/** An explanation as lines of text. Everything from the trace goes through `printable` here. */

import { octal } from "../../../kernel/mod.ts";
import { printable } from "../../text/printable.ts";
import { firstFew } from "../../text/words.ts";
import { wrap } from "../../text/wrap.ts";
import { type Cause, positionOf } from "../common/event-ref.ts";
import { processText } from "../common/process-words.ts";
import type { WalkStep } from "../common/walk-view.ts";
import type { Explanation } from "./explanation.ts";
import { fitted, type Section } from "./screen.ts";

type Paint = (text: string) => string;

interface Style extends Record<"bold" | "dim" | "red" | "green" | "yellow" | "cyan", Paint> {
  /** Prose is wrapped to this many columns. Commands never are. */
  width: number;
}

const asIs: Paint = (text) => text;
const PLAIN: Style = { bold: asIs, dim: asIs, red: asIs, green: asIs, yellow: asIs, cyan: asIs, width: Infinity };

const SCREEN_LINES = 29;
const LABEL_WIDTH = 10;
const MAX_LINES_TRIED = 12;
const MAX_TRIED = 20;
const TYPE_LETTERS = { file: "-", directory: "d", symlink: "l", fifo: "p", socket: "s", char: "c", block: "b" };

/** As `ls -l` has it. */
function modeString({ type, mode }: Pick<WalkStep, "type" | "mode">): string {
  const letter = TYPE_LETTERS[type as keyof typeof TYPE_LETTERS] ?? "?";
  if (mode === undefined) return `${letter}?????????`;
  const bits = [..."rwxrwxrwx"].map((bit, at) => mode & (0o400 >> at) ? bit : "-");
  [..."sst"].forEach((special, at) => {
    if (mode & (0o4000 >> at)) bits[3 * at + 2] = bits[3 * at + 2] === "x" ? special : special.toUpperCase();
  });
  return letter + bits.join("");
}

const SIGNS = { ok: "✓", unknown: "?", missing: "✗", refused: "✗", suspect: "?", unreached: "·" };

/** Of the directories that let the walk through, only the last before something happens is worth a line. */
const isWorthShowing = (step: WalkStep, at: number, steps: WalkStep[]): boolean =>
  step.status !== "ok" || step.type === "symlink" || step.path === "" || !steps[at + 1]?.path.startsWith(step.path) ||
  steps[at + 1].status !== "ok";

const hasFacts = ({ mode, target }: WalkStep): boolean => mode !== undefined || target !== undefined;

/** A walk is worth showing where a mode or a link on it decides the matter. */
function stepsToShow({ walk, outcome, certainty, ruleText }: Explanation): Explanation["walk"] {
  const steps = walk.filter(isWorthShowing).filter((step) =>
    hasFacts(step) || SIGNS[step.status] === "✗" || step.status === "suspect"
  );
  if (outcome !== "failed") return steps;
  const decisive = steps.some((step) =>
    step.target !== undefined || hasFacts(step) && (step.status === "refused" || step.status === "suspect")
  );
  return decisive && (ruleText || certainty === "open") ? steps : [];
}

function walkLines(steps: WalkStep[], style: Style): string[] {
  const owners = steps.map(({ uid, gid }) =>
    uid === undefined && gid === undefined ? "" : `${uid ?? "?"}:${gid ?? "?"}`
  );
  const names = steps.map(({ path, target }) => printable(target === undefined ? path : `${path} → ${target}`));
  const longest = Math.max(...names.filter((_, at) => steps[at].note).map(({ length }) => length));
  const widest = Math.max(...owners.map(({ length }) => length));
  return steps.map((step, at) => {
    const { status, mode, type, note } = step, absent = status === "missing";
    const bits = absent || (mode === undefined && !type) ? "" : modeString(step);
    const number = mode === undefined || type === "symlink" ? "" : octal(mode);
    const name = names[at].padEnd(note || absent ? longest : 0);
    const line = `${SIGNS[status]} ${bits.padEnd(10)} ${number.padEnd(4)} ${owners[at].padEnd(widest)}  ${name}`;
    const paint = SIGNS[status] === "✗" ? style.red : status === "suspect" ? style.yellow : style.dim;
    return `  ${paint(line)}${note ?? absent ? `  ← ${printable(note ?? "not there")}` : ""}`;
  });
}

const processOf = ({ pid, command }: Pick<Cause, "pid" | "command">): string =>
  processText(command ? { command } : { pid });

/** Processes that run the same command are told apart by their pids. */
function nameInChain(cause: Cause, chain: Cause[]): string {
  const isAmbiguous = chain.some(({ command, pid }) => command === cause.command && pid !== cause.pid);
  return isAmbiguous ? processText(cause) : processOf(cause);
}

function heading(explanation: Explanation, style: Style): string[] {
  const { event, pid, seq, line, command, aftermath, outcome } = explanation;
  const ids = [line !== null && `event ${seq}`, command && pid && `pid ${pid}`].filter(Boolean).join(", ");
  const about = `${pid === undefined ? "" : `in ${processOf(explanation)}`}${ids && ` (${ids})`}`.trim();
  const where = `${positionOf(explanation)} `.padEnd(LABEL_WIDTH);
  return [
    style.bold(where) + (outcome === "failed" ? style.red : asIs)(printable(event)),
    ...wrap(aftermath ? `${about}, which then ${aftermath}` : about, style.width - where.length)
      .map((part) => " ".repeat(where.length) + style.dim(part)),
  ];
}

/** One place a line, or as prose where there are many. */
function triedLines(places: string[], room: number): string[] {
  if (places.length <= MAX_LINES_TRIED) return places.map(printable);
  return wrap(firstFew(places, MAX_TRIED, "and ").join(", "), room);
}

function details(explanation: Explanation, style: Style, height: number): string[] {
  const { rule, ruleText, chain, candidates, fix, cascade, cascadeCount, certainty, observations } = explanation;
  const room = style.width - LABEL_WIDTH, prose = (text: string) => wrap(text, room);
  const item = (mark: string, text: string) =>
    wrap(text, room - mark.length).map((part, at) => (at ? " ".repeat(mark.length) : mark) + part);
  const command = (text: string) => style.cyan(`$ ${printable(text)}`);
  const confirming = candidates.map(({ next }) => next), rest = cascadeCount - cascade.length;
  const assumed = explanation.assumptions.join("; ");
  // The walk labels what was seen on it.
  const isInWalk = stepsToShow(explanation).some(({ observed }) => observed && observed === observations[0]?.when);
  // The likely cause is the headline, and is not said twice.
  const favourite = candidates.slice(0, certainty === "likely" ? 1 : 0), others = candidates.slice(favourite.length);
  const sections: Section[] = [
    ["It said", (explanation.said ?? []).map((line) => prose(line).map(style.dim))],
    ["Tried", triedLines(explanation.tried ?? [], room).map((line) => [line])],
    ["Rule", [ruleText ? prose(`${ruleText} [${rule}]`) : []]],
    ["Changed", explanation.changes.map(prose)],
    ["Because", chain.map((cause) => item(`${positionOf(cause)}: `, `${nameInChain(cause, chain)} ${cause.text}`))],
    ["Seen", isInWalk ? [] : observations.map(({ when, text }) => prose(`${when}: ${text}`))],
    ["Confirm", [favourite.map(({ next }) => command(next))]],
    [
      favourite.length > 0 ? "Or else" : "Possible",
      others.map(({ text, next }, at) => [...item(`${at + 1}. `, text), `   ${command(next)}`]),
    ],
    ["Next", explanation.next.filter((next) => !confirming.includes(next)).map((next) => [command(next)])],
    ["Then", [[
      ...cascade.map((follower) => `${positionOf(follower)}: ${printable(follower.text)}`),
      ...(rest > 0 ? [`and ${rest} more`] : []),
    ]]],
    ["Doubt", explanation.doubts.map(prose)],
    ["Assumes", [assumed ? prose(`${assumed}.`).map(style.dim) : []]],
    ["Fix", fix ? [fix.commands.map(command), prose(fix.text).map(fix.commands.length ? style.dim : asIs)] : []],
  ];
  return fitted(sections, height).flatMap(([label, items]) =>
    items.flat().map((line, at) => (at ? " ".repeat(LABEL_WIDTH) : style.bold(label.padEnd(LABEL_WIDTH))) + line)
  );
}

export function explanationLines(explanation: Explanation, style: Style = PLAIN): string[] {
  const { headline, certainty, outcome } = explanation;
  const judged = outcome === "failed" || outcome === "declined" || certainty !== "proven" || explanation.diagnosis;
  const verdict = judged ? ` ${(certainty === "proven" ? style.green : style.yellow)(`(${certainty})`)}` : "";
  const answer = wrap(headline, style.width - " (proven)".length).map(style.bold);
  answer[answer.length - 1] += verdict;
  const top = [heading(explanation, style), answer, walkLines(stepsToShow(explanation), style)]
    .flatMap((block) => block.length > 0 ? [...block, ""] : []);
  const rest = details(explanation, style, SCREEN_LINES - top.length);
  return rest.length > 0 ? [...top, ...rest] : top.slice(0, -1);
}

/** For a list: the event's number and place, and the answer. */
export function briefLines(explanation: Explanation, style: Style): string[] {
  const { seq, line, errno, headline, certainty } = explanation;
  const where = [line !== null && `line ${line}`, errno, `in ${processOf(explanation)}`].filter(Boolean).join(" ");
  return [
    `  ${String(seq).padEnd(LABEL_WIDTH - 3)} ${style.dim(printable(where))}`,
    ...wrap(`${headline} (${certainty})`, style.width - LABEL_WIDTH).map((part) => " ".repeat(LABEL_WIDTH) + part),
  ];
}

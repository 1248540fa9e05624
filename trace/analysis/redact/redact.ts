/** Withholds secrets from a stream of events, and keeps what explanations need. docs/sharing.md says what can remain. */

import {
  applyNew,
  type CallEvent,
  type Effect,
  emptyState,
  type EnterEvent,
  type Event,
  type State,
} from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { callOf } from "../../calls/call.ts";
import { mapText } from "../../calls/values.ts";
import { withoutExcerpt } from "../../log/losses.ts";
import { profileOf } from "../../log/reader.ts";
import type { Source } from "../../log/source.ts";
import { counted, listed } from "../../text/words.ts";
import { Buffers, carriesData } from "./buffers.ts";
import { Credentials } from "./credentials.ts";

/** Fields that hold prose or a program's own words. Any other string is a name, or one of our own terms. */
const TEXT_FIELDS = ["text", "value", "comm", "source", "password", "pass"];

class Redactor {
  private readonly credentials = new Credentials();
  private readonly buffers: Buffers;
  private variables = 0;

  constructor(private readonly state: State) {
    this.buffers = new Buffers(state, this.credentials);
  }

  get summary(): string {
    const { buffers, variables, credentials } = this;
    const parts = [
      `the contents of ${counted(buffers.count, "buffer")}`,
      `the values of ${counted(variables, "variable")}`,
      counted(credentials.count, "credential"),
    ];
    return `redacted: withheld ${listed(parts)}; read it before you share it`;
  }

  readonly event = (event: Event): Event => {
    const { effects, ...fields } = event, isCall = event.kind === "call" || event.kind === "enter";
    // The arguments come first, since they may show a secret that the effects then repeat.
    const args = isCall ? { args: this.argumentsOf(event) } : {};
    const copy = { ...this.value({ ...fields, args: undefined }), ...args, effects: [] as Effect[] } as Event;
    for (const effect of effects) {
      // What an effect replaces is read from the redacted state, so that the two always agree.
      copy.effects.push({ ...effect, key: this.value(effect.key), to: this.value(effect.to) } as Effect);
      applyNew(this.state, copy.effects.at(-1)!, event.seq);
    }
    if (copy.kind === "call") this.buffers.see(copy);
    return copy;
  };

  private value<Value>(value: Value, field = ""): Value {
    const { credentials } = this;
    if (typeof value === "string") {
      if (field === "password" || field === "pass") return credentials.inVariable(`${field}=${value}`) as Value;
      return (TEXT_FIELDS.includes(field) ? credentials.inText(value) : credentials.inName(value)) as Value;
    }
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) {
      return (field === "argv"
        ? credentials.inArguments(value)
        : value.map((item) => this.value(item, field))) as Value;
    }
    const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
    return Object.fromEntries(entries.map(([name, inner]) => [name, this.value(inner, name)])) as Value;
  }

  private argumentsOf(event: CallEvent | EnterEvent): string[] {
    const { credentials } = this, call = callOf(event), inName = (name: string) => credentials.inName(name);
    const each = (redact: (text: string, isCut: boolean) => string) => ({ text, truncated }: Text): Text => (
      { text: redact(text, truncated), truncated }
    );
    // The arguments of a call whose start is missing cannot be told apart.
    const isData = ("headless" in event && event.headless) || carriesData(call);
    const other = isData ? this.buffers.filterFor(event) : each((text, isCut) => credentials.inText(text, isCut));
    const namesFile = call.paths.length > 0 || call.is("getdents", "readlink") || call.name === "getcwd";
    const words = call.arg("argv").items.flatMap(({ string }) => string ?? []);
    const redacted = credentials.inArguments(words.map(({ text }) => text), words.map(({ truncated }) => truncated));
    const inVariable = (variable: string) => (this.variables++, credentials.inVariable(variable));
    const parameters = call.named().map(([name]) => name);
    return event.args.map((raw, index) => {
      if (parameters[index] === "argv") return mapText(raw, each(() => redacted.shift() ?? ""), inName);
      if (parameters[index] === "envp") return mapText(raw, each(inVariable), inName);
      const isName = call.paths.some((path) => path.index === index) || parameters[index] === "name" ||
        (namesFile && !isData && !call.is("mount"));
      return mapText(raw, isName && (!isData || call.arg(index).string) ? each(inName) : other, inName);
    });
  }
}

/** Plain data, such as a summary, without the credentials in its strings. */
export function withoutCredentials<Value>(value: Value): Value {
  const credentials = new Credentials();
  return JSON.parse(JSON.stringify(value), (_, inner) => typeof inner === "string" ? credentials.inText(inner) : inner);
}

/** The source's file is not named, since its lines could be shown from there. */
export function redacted(source: Source): Source {
  const { header, notes } = source, redactor = new Redactor(emptyState(profileOf(header, "trace")));
  async function* batches(): AsyncIterable<Event[]> {
    for await (const events of source.batches) yield events.map(redactor.event);
    notes.warnings = [...notes.warnings.map(withoutExcerpt), redactor.summary];
  }
  return { header: { ...header, source: { kind: header.source.kind } }, notes, batches: batches() };
}

import { openTrace } from "../../../trace/api/open.ts";
import { fixture, recording, scratch } from "../../support.ts";

/** A trace that is closed at the end of a `using` block. */
async function opened(path, facts = {}, folder?) {
  const trace = await openTrace(path, facts, { cache: false });
  return Object.assign(trace, { [Symbol.dispose]: () => (trace.close(), folder?.[Symbol.dispose]()) });
}

export const fixtureTrace = (folder, name) => opened(fixture(folder, `${name}.strace.gz`));

export const recorded = (name) => opened(recording(name).path, recording(name).facts);

function written(name, text, facts?) {
  const folder = scratch();
  return opened(folder.write(name, text.trim().replace(/^ +/gm, "") + "\n"), facts, folder);
}

export const scenario = (text) => written("test.scenario", text);

export const straceLog = (text, facts?) => written("test.strace", text, facts);

/** Asking about the open trace. */

import { signal } from "@preact/signals";
import type { Answer, QueryName } from "../routes/queries.ts";
import type { ParamChanges } from "./address.ts";
import { accepted, fetchJson, urlOf } from "./connection.ts";

export const ask = <Name extends QueryName>(name: Name, params?: ParamChanges): Promise<Answer<Name>> =>
  fetchJson(urlOf(name, params));

/** These are quick, and move with the cursor. Asked in one request, they are painted in one frame. */
const BATCHED: ReadonlySet<QueryName> = new Set(["event", "rows", "files", "machine", "waits", "lanes"]);

let batch: { urls: string[]; answers: Promise<unknown[]> } | undefined;

async function fetchInBatch<Result>(url: string): Promise<Result> {
  const urls = batch?.urls ?? [];
  batch ??= {
    urls,
    answers: Promise.resolve().then(() => {
      batch = undefined;
      return fetchJson("api/batch", urls.join("\n"));
    }),
  };
  const index = urls.push(url) - 1;
  return accepted((await batch.answers)[index]);
}

/** These read the whole trace, and the server answers nothing else meanwhile. */
const SLOW: ReadonlySet<QueryName> = new Set(["findings", "changes", "costs", "used", "searches"]);

const inFlight = new Set<Promise<unknown>>();

const LAG_MS = 500;
/** Set while an answer that should be quick is overdue. The panes that wait for one then fade. */
export const lagging = signal(false);

async function fetchInTurn<Result>(name: QueryName, url: string): Promise<Result> {
  if (SLOW.has(name)) {
    // Let the rest of the page ask first.
    await Promise.resolve();
    await Promise.allSettled(inFlight);
    return await fetchJson(url);
  }
  const answer = (BATCHED.has(name) ? fetchInBatch : fetchJson)<Result>(url);
  const timer = setTimeout(() => lagging.value = true, LAG_MS);
  inFlight.add(answer);
  return await answer.finally(() => {
    clearTimeout(timer);
    inFlight.delete(answer);
    if (inFlight.size === 0) lagging.value = false;
  });
}

export interface Query<Data> {
  /** The latest answer, which a pane may keep in view until the next one arrives. */
  data?: Data;
  error?: string;
  /** It answers another question than the one that is asked now. */
  stale: boolean;
  /** Another answer is on its way: this one is stale or unfinished, or the trace has grown. */
  busy: boolean;
}

interface Question {
  url: string;
  version: string | number;
}

/**
 * All the requests of one kind. One is under way at a time, and the next asks only the newest question. So no answer
 * can overtake a newer one, and scrubbing builds no queue.
 */
class LatestQuery<Data> {
  readonly #answered = signal<Partial<Question> & { data?: Data; error?: string }>({});
  #wanted!: Question;
  #asking = false;

  constructor(private readonly name: QueryName) {}

  read(question: Question): Query<Data> {
    this.#wanted = question;
    const { url, data, error } = this.#answered.value, stale = url !== question.url, busy = !this.#isAnswered();
    if (busy && !this.#asking) this.#catchUp();
    return { data, error: stale ? undefined : error, stale, busy };
  }

  #isAnswered(): boolean {
    const { url, version, data } = this.#answered.peek();
    return url === this.#wanted.url && version === this.#wanted.version &&
      !(data as { unfinished?: boolean } | undefined)?.unfinished;
  }

  async #catchUp(): Promise<void> {
    this.#asking = true;
    while (!this.#isAnswered()) {
      const question = this.#wanted;
      const outcome = await fetchInTurn<Data>(this.name, question.url)
        .then((data) => ({ data }), ({ message }) => ({ error: message }));
      // The user may have come back to the question whose answer is in view.
      if (!this.#isAnswered()) this.#answered.value = { ...question, ...outcome };
    }
    this.#asking = false;
  }
}

const latestQueries = new Map<QueryName, LatestQuery<unknown>>();

/**
 * A component that calls this is drawn again when the answer comes. The page asks one question of each kind at a time,
 * so one that several panes need belongs in answers.ts. It is asked again when `version` changes.
 */
export function answer<Name extends QueryName>(
  name: Name,
  params: ParamChanges,
  version: Question["version"] = "",
): Query<Answer<Name>> {
  if (!latestQueries.has(name)) latestQueries.set(name, new LatestQuery(name));
  return latestQueries.get(name)!.read({ url: urlOf(name, params), version }) as Query<Answer<Name>>;
}

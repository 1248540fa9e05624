import type { Progress } from "./bytes.ts";
import { readLines } from "./lines.ts";

/** A file or pipe whose first line has been looked at, and is still to be read. */
export interface Input {
  name: string;
  firstLine: string;
  lines: AsyncIterable<string[]>;
  /** Set when the line in hand is the last, and lacks its newline. */
  unterminated: boolean;
  /** Set to a warning once a compressed file proves cut short. */
  cutShort?: string;
  /** For a caller that will not read the lines. */
  close(): Promise<unknown>;
}

export async function sniff(path: string, onProgress?: Progress): Promise<Input> {
  const input: Input = {
    name: path,
    firstLine: "",
    lines: all(),
    unterminated: false,
    close: async () => await batches.return?.(),
  };
  const batches = readLines(path, {
    onProgress,
    onUnterminated: () => input.unterminated = true,
    onWarning: (warning) => input.cutShort = warning,
  })[Symbol.asyncIterator]();
  const first = await batches.next();
  input.firstLine = first.value?.[0] ?? "";
  return input;

  async function* all(): AsyncIterable<string[]> {
    try {
      for (let batch = first; !batch.done; batch = await batches.next()) yield batch.value;
    } finally {
      await input.close();
    }
  }
}

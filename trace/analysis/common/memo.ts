/** Remembers the last result: several watchers ask the same about one event before the next comes. */
export function memoizeLast<Input, Output>(compute: (input: Input) => Output): (input: Input) => Output {
  let lastInput: Input | undefined, lastOutput: Output;
  return (input) => {
    if (input !== lastInput) {
      lastOutput = compute(input);
      lastInput = input;
    }
    return lastOutput;
  };
}

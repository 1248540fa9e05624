/**
 * The same word, in the form that is quickest to compare: V8 keeps one copy of a string that has been an object's key,
 * and compares such strings, and literals, by address. For a small vocabulary that is tested many times an event.
 */
export const interned = <Word extends string>(word: Word): Word => Object.keys({ [word]: 0 })[0] as Word;

/**
 * What the library uses and Node 20 lacks. The bundler puts these in place of the globals of the same names, so the
 * importing program's own stay untouched. Only `Iterator.from` gives an iterator its helpers there.
 */

const iterator = globalThis.Iterator?.from ? globalThis.Iterator : require("core-js-pure/es/iterator");
const groupBy = globalThis.Map.groupBy ?? require("core-js-pure/es/map/group-by");

export { groupBy as "Map.groupBy", iterator as Iterator };

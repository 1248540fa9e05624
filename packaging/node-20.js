/**
 * What the library uses and Node 20 lacks. The bundler puts the exports in place of the globals of the same names.
 * Helpers such as `take` can only be added to the prototype that all iterators share, as later versions have them.
 */

const iterator = globalThis.Iterator?.from ? globalThis.Iterator : require("core-js-pure/es/iterator");
const groupBy = globalThis.Map.groupBy ?? require("core-js-pure/es/map/group-by");

const shared = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
for (const name of "drop every filter find flatMap forEach map reduce some take toArray".split(" ")) {
  if (name in shared) continue;
  Object.defineProperty(shared, name, { value: iterator.prototype[name], writable: true, configurable: true });
}

export { groupBy as "Map.groupBy", iterator as Iterator };

/**
 * Has a subclass add its private fields to an object that exists already. The object still equals plain data and prints
 * as such, and this costs a fraction of `Object.defineProperty` or of a `WeakMap`.
 */
export class Extending {
  constructor(object: object) {
    return object;
  }
}

/** Rules whose type error has two to the power of `doublings` parts, which the compiler tries to print. */
export function doubling(doublings: number): string {
  const rules = Array.from({ length: doublings }, (_, at) => `x${at + 1} := [x${at}, x${at}]`);
  return ['x0 := [1]', ...rules, saying(`x${doublings} + 1`)].join('\n');
}

/** A rule that reports the expression's value. */
export function saying(expression: string): string {
  return `violation[{"msg": sprintf("%v", [value])}] { value := ${expression} }`;
}

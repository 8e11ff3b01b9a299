import { RE2JS } from 're2js';
import type { SuiteCase, SuiteTest } from '../files/suite.js';

/** Compiles a Go regular expression, which runs in linear time. The error for an invalid one starts with `role`. */
function compileSearch(pattern: string, role: string): (text: string) => boolean {
  try {
    const expression = RE2JS.compile(pattern);
    return (text) => expression.matcher(text).find();
  } catch (cause) {
    throw new Error(`${role}: ${(cause as Error).message}`, { cause });
  }
}

/** Throws, in gator's words, if the messages are not as asserted. */
export function assertMessages({ violations, message }: SuiteCase['assertions'][number], messages: string[]): void {
  const pattern = message == null ? undefined : String(message);
  const count = messages.filter(compileSearch(pattern ?? '', 'message contains invalid regular expression')).length;
  let wanted: string | undefined;
  if (violations == null || violations === true || violations === 'yes') wanted = count > 0 ? undefined : 'at least 1';
  else if (violations === false || violations === 'no') wanted = count === 0 ? undefined : 'none';
  else if (Number.isInteger(violations) && Number(violations) >= 0)
    wanted = count === violations ? undefined : `exactly ${violations}`;
  else throw new Error('invalid yaml: assertion.violations, if set, must be a nonnegative integer, "yes", or "no"');
  if (!wanted) return;
  const got = `${count} violations${pattern === undefined ? '' : ` containing ${JSON.stringify(pattern)}`}`;
  throw new Error(
    `unexpected number of violations: got ${got} but want ${wanted}: got messages [${messages.join(' ')}]`,
  );
}

export interface SuiteFilter {
  includesTest(test: SuiteTest): boolean;
  includesCase(test: SuiteTest, one: SuiteCase): boolean;
}

/** `PATTERN` picks tests or cases by name; `TEST//CASE` picks by both. */
export function compileFilter(text: string): SuiteFilter {
  const [first, second, ...rest] = text.split('//').map((part) => compileSearch(part, 'invalid test filter'));
  if (!first || rest.length > 0) throw new Error('invalid test filter: a filter may include at most one "//"');
  return {
    includesTest: ({ name, cases }) => first(name) || (!second && cases.some((one) => first(one.name))),
    includesCase: (test, { name }) => (second ? second(name) : first(test.name) || first(name)),
  };
}

// Not the semver package: Kubernetes' parser is stricter, and its reasons become messages.
import { goQuote } from '@gatehouse/manifests';
import { Boxed, fail, int, sign, type Value } from '../core/values.js';
import { define, type Overload, scanCost, succeeds } from './overload.js';
import { comparisons } from './quantity.js';

const PARTS = ['major', 'minor', 'patch'];
const IDENTIFIER = /^[-0-9a-z]+$/i;

class Semver extends Boxed {
  readonly typeName = 'kubernetes.Semver';

  constructor(
    readonly numbers: bigint[],
    readonly prerelease: (bigint | string)[],
  ) {
    super();
  }

  equals(other: Value): boolean {
    return other instanceof Semver && compareVersions(this, other) === 0;
  }
}

function compareLists(a: (bigint | string)[], b: (bigint | string)[]): number {
  for (const [index, x] of a.entries()) {
    const y = b[index];
    if (y === undefined) return 1;
    if (x !== y) return typeof x === typeof y ? sign(x, y) : sign(typeof x, typeof y);
  }
  return sign(a.length, b.length);
}

function compareVersions(a: Semver, b: Semver): number {
  const isRelease = (version: Semver): boolean => !version.prerelease.length;
  return (
    compareLists(a.numbers, b.numbers) || sign(isRelease(a), isRelease(b)) || compareLists(a.prerelease, b.prerelease)
  );
}

function parseNumber(text: string, label: string): bigint {
  if (/^0./.test(text)) fail(`${label} must not contain leading zeroes ${goQuote(text)}`);
  if (!text) fail('strconv.ParseUint: parsing "": invalid syntax');
  const value = BigInt(text);
  return value < 2n ** 64n ? value : fail(`strconv.ParseUint: parsing ${goQuote(text)}: value out of range`);
}

function parsePrerelease(text: string): bigint | string {
  if (!text) fail('Prerelease is empty');
  if (/^\d+$/.test(text)) return parseNumber(text, 'Numeric PreRelease version');
  return IDENTIFIER.test(text) ? text : fail(`Invalid character(s) found in prerelease ${goQuote(text)}`);
}

function parseStrict(text: string): Semver {
  if (!text) fail('Version string empty');
  const parts = /^([^.]*)\.([^.]*)\.([^-+]*)(?:-([^+]*))?(?:\+([^]*))?$/.exec(text);
  if (!parts) fail('No Major.Minor.Patch elements found');
  const numbers = PARTS.map((name, index) => {
    const part = parts[index + 1] ?? '';
    if (/\D/.test(part)) fail(`Invalid character(s) found in ${name} number ${goQuote(part)}`);
    return parseNumber(part, `${name.charAt(0).toUpperCase()}${name.slice(1)} number`);
  });
  const prerelease = parts[4]?.split('.').map(parsePrerelease) ?? [];
  for (const build of parts[5]?.split('.') ?? []) {
    if (!build) fail('Build meta data is empty');
    if (!IDENTIFIER.test(build)) fail(`Invalid character(s) found in build meta data ${goQuote(build)}`);
  }
  return new Semver(numbers, prerelease);
}

/** Drops a leading v and leading zeros, and fills in what a short version leaves out. */
function normalize(text: string): string {
  const parts = text.replace(/^v/, '').split('.');
  if (parts.length < 3 && /[-+]/.test(parts.at(-1) ?? ''))
    fail('short version cannot contain PreRelease/Build meta data');
  while (parts.length < 3) parts.push('0');
  const trim = (part: string): string => (part.length > 1 ? part.replace(/^0*/, '').replace(/^(?!\d)/, '0') : part);
  return [...parts.slice(0, 2), parts.slice(2).join('.')].map(trim).join('.');
}

const parse = (text: string, isLoose: boolean | null): Semver => parseStrict(isLoose ? normalize(text) : text);

export const SEMVER: Overload[] = [
  ...['string', 'string, bool'].flatMap((params) => [
    define(`semver(${params}): semver`, parse, scanCost),
    define(`isSemver(${params}): bool`, succeeds(parse), scanCost),
  ]),
  ...comparisons('semver', compareVersions),
  ...PARTS.map((name, index) =>
    define(`.${name}(semver): int`, (a: Semver) => int(BigInt.asIntN(64, a.numbers[index] ?? 0n))),
  ),
];

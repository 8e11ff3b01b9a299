import { CONVERSIONS } from './conversions.js';
import { FORMAT } from './format.js';
import { LISTS, OPTIONALS } from './lists.js';
import { NAMED_FORMATS } from './named-formats.js';
import { NETWORK } from './network.js';
import { OPERATORS } from './operators.js';
import type { Overload } from './overload.js';
import { QUANTITIES } from './quantity.js';
import { REGEX } from './regex.js';
import { SEMVER } from './semver.js';
import { STRINGS } from './strings.js';
import { TIME } from './time.js';
import { URLS } from './url.js';

const STANDARD = [OPERATORS, CONVERSIONS, TIME, REGEX, OPTIONALS, STRINGS, FORMAT, LISTS];
const KUBERNETES = [QUANTITIES, URLS, NETWORK, NAMED_FORMATS, SEMVER];

const byName = new Map<string, Overload[]>();
for (const overload of [...STANDARD, ...KUBERNETES].flat()) {
  byName.set(overload.name, [...(byName.get(overload.name) ?? []), overload]);
}

/** Every function and operator that Kubernetes gives an admission policy, but for the authorizer's. */
export function overloadsOf(name: string): Overload[] | undefined {
  return byName.get(name);
}

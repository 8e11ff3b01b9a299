import { RegoObject, RegoSet } from '../values/values.js';
import { ENCODING_FUNCTIONS } from './encodings.js';
import { FORMAT_FUNCTIONS } from './formats.js';
import { ASK_OPA, type HostFunction } from './host-function.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { MEMOIZED_PATTERN_FUNCTIONS, PATTERN_FUNCTIONS } from './patterns.js';
import { STRING_FUNCTIONS } from './strings.js';

/** The common builtins that depend only on their arguments. OPA answers all other calls. */
export const HOST_FUNCTIONS: ReadonlyMap<string, HostFunction> = new Map(
  Object.entries<HostFunction>({
    ...STRING_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...ENCODING_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...FORMAT_FUNCTIONS,
    // The runtime handles all but these cases itself. To OPA, a set's null means "no minimum so far".
    min: (set) =>
      set instanceof RegoSet ? (set.members.find((member) => member !== null) ?? set.members[0]) : ASK_OPA,
    'object.union_n': (objects) => (Array.isArray(objects) && objects.length === 0 ? new RegoObject([]) : ASK_OPA),
  }),
);

export const HOST_FUNCTIONS_WITH_SHORTCUTS: ReadonlyMap<string, HostFunction> = new Map([
  ...HOST_FUNCTIONS,
  ...Object.entries(MEMOIZED_PATTERN_FUNCTIONS),
]);

/** Builtins whose answer may differ from one call to the next. */
export const VOLATILE_BUILTINS: ReadonlySet<string> = new Set([
  'external_data',
  'time.now_ns',
  'rand.intn',
  'uuid.rfc4122',
  'io.jwt.decode_verify',
  'io.jwt.encode_sign',
  'io.jwt.encode_sign_raw',
  'crypto.x509.parse_and_verify_certificates',
  'crypto.x509.parse_and_verify_certificates_with_options',
]);

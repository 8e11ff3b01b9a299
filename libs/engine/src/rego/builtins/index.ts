import { ENCODING_FUNCTIONS } from './encodings.js';
import { FORMAT_FUNCTIONS } from './formats.js';
import type { HostFunction } from './host-function.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { PATTERN_FUNCTIONS } from './patterns.js';
import { STRING_FUNCTIONS } from './strings.js';

/** The common builtins that depend on their arguments alone. Every other call is put to OPA. */
export const HOST_FUNCTIONS: ReadonlyMap<string, HostFunction> = new Map(
  Object.entries({
    ...STRING_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...ENCODING_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...FORMAT_FUNCTIONS,
  }),
);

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

import { UnknownResultError } from './interpreter.js';
import { fromJson, RegoObject, type Value } from './values/values.js';

/** The answers of external data providers: by provider, then by key. */
export type ProviderAnswers = Record<string, Record<string, unknown>>;

/** Gatekeeper's `external_data`, answered from what the caller supplied. We never call a provider. */
export function externalData(request: Value | undefined, supplied: ProviderAnswers = {}): Value | undefined {
  if (!(request instanceof RegoObject)) return undefined;
  const provider = request.get('provider') ?? '';
  const keys = request.get('keys') ?? [];
  if (typeof provider !== 'string' || !Array.isArray(keys) || !keys.every((key) => typeof key === 'string'))
    return undefined;
  const answers = (Object.hasOwn(supplied, provider) && supplied[provider]) || {};
  const missing = keys.find((key) => !Object.hasOwn(answers, key));
  if (missing !== undefined) {
    throw new UnknownResultError(
      'external-data',
      `the answer of the provider "${provider}" for "${missing}" is not known`,
    );
  }
  const responses = keys.map((key) => [key, answers[key]]);
  return fromJson({ responses, errors: [], status_code: keys.length > 0 ? 200 : 0, system_error: '' });
}

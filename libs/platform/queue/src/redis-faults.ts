import { messageOf } from '@gatehouse/base';

/** Faults that last until someone changes a setting, each with its remedy. */
const LASTING: [RegExp, string][] = [
  [/Sentinel.*(NOAUTH|WRONGPASS)/, 'Set sentinelPassword=, and sentinelUsername= if there is one, in REDIS_URL.'],
  [/NOAUTH|WRONGPASS/, 'Check the user and the password in REDIS_URL.'],
  [
    /NOPERM|can't (run this command|access)/,
    'Give the user +@all -@dangerous on the keys ~bull:*, or ~{bull}:* in a cluster.',
  ],
  [/CROSSSLOT/, 'Keep the keys in one slot with ?prefix={bull} in REDIS_URL.'],
  [/DB index|SELECT is not allowed/, "Remove the database's number from REDIS_URL."],
  [/knows no master/, "Check the master's name in REDIS_URL."],
  [/is a Sentinel/, 'Write REDIS_URL as redis+sentinel://host:26379/MASTER.'],
  [/altnames/, 'Use a name in REDIS_URL that the certificate has.'],
  [/self.signed|unable to (verify|get)/, "Set ca= in REDIS_URL to the file of the server's CA."],
  [/certificate required/, 'Set cert= and key= in REDIS_URL to the files of a client certificate.'],
  [/the file of \w+= cannot be read/, 'Check that file, and its path in REDIS_URL.'],
];
const PASSING: [RegExp, string][] = [
  [/READONLY/, 'REDIS_URL must lead to the master, or to its Sentinels.'],
  [/OOM/, 'Give Redis more memory.'],
];

export function isLastingRedisFault(error: unknown): boolean {
  return LASTING.some(([pattern]) => pattern.test(messageOf(error)));
}

export function explainRedisFault(cause: unknown): Error {
  const reason = messageOf(cause).replace(/\.$/, '');
  const remedy = [...LASTING, ...PASSING].find(([pattern]) => pattern.test(reason))?.[1];
  const fallback = 'Check that it runs, and the address in REDIS_URL, which starts with rediss for TLS.';
  return new Error(`Cannot use Redis: ${reason}. ${remedy ?? fallback}`, { cause });
}

const numbers = new Intl.NumberFormat('en');
const relative = new Intl.RelativeTimeFormat('en');
const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const;

export const formatNumber = (value: number): string => numbers.format(value);

export const plural = (amount: number, one: string, many = `${one}s`): string =>
  `${formatNumber(amount)} ${amount === 1 ? one : many}`;

/** Formats a percentage, rounding down so that only a share of 1 shows as 100%. */
export const formatShare = (share: number): string => `${Math.floor(share * 1000 + 1e-9) / 10}%`;

/** `IN_REVIEW` as "In review". */
export function sentenceCase(word: string): string {
  const words = word.toLowerCase().replaceAll(/[_-]/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Formats a duration in the largest unit that divides it evenly. */
export function formatDuration(seconds: number): string {
  const [unit, size] = UNITS.find(([, each]) => seconds >= each && seconds % each === 0) ?? UNITS[3];
  return plural(seconds / size, unit);
}

export function formatRelative(time: string, now: number): string {
  const seconds = (Date.parse(time) - now) / 1000;
  const [unit, size] = UNITS.find(([, each]) => Math.abs(seconds) >= each) ?? UNITS[3];
  if (unit === 'second') return seconds > 15 ? 'within a minute' : 'just now';
  return relative.format(Math.round(seconds / size), unit);
}

export const formatInstant = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' });

export const shortDigest = (digest: string): string => digest.replace(/^sha256:/, '').slice(0, 12);

export const qualifiedName = ({ namespace, name }: { namespace?: string | null; name: string }): string =>
  namespace ? `${namespace}/${name}` : name;

export const daysFromNow = (days: number): string => new Date(Date.now() + days * 86_400_000).toISOString();

/** The first few names, and how many of `total` that leaves out. */
export function formatNames(names: string[], total = names.length): string {
  const shown = names.slice(0, 5);
  return shown.join(', ') + (total > shown.length ? ` and ${formatNumber(total - shown.length)} more` : '');
}

import { isIP, isIPv6 } from 'node:net';

const DNS_LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const matching = (pattern: RegExp, maxLength = Infinity) => {
  return (text: string): boolean => text.length <= maxLength && pattern.test(text);
};
const uuid = (version: string, variant: string): RegExp =>
  new RegExp(`^[0-9a-f]{8}-?[0-9a-f]{4}-?${version}[0-9a-f]{3}-?${variant}[0-9a-f]{3}-?[0-9a-f]{12}$`, 'i');

function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

function isCidr(text: string): boolean {
  const [, address = '', bits] = /^(.*)\/(\d+)$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIPv6(address) ? 128 : 32);
}

const FORMATS = new Map<string, (text: string) => boolean>([
  ['byte', matching(/^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{4})$/)],
  ['cidr', isCidr],
  ['date', isDate],
  [
    'datetime',
    (text) =>
      isDate(text.slice(0, 10)) && /^t([01]\d|2[0-3])(:[0-5]\d){2}(.\d+)?(z|[+-]\d\d:\d\d)$/i.test(text.slice(10)),
  ],
  ['duration', matching(/^[-+]?0$|\d\.?\s*(ns|us|µs|ms|[smhdw]|hr|wk|nano|micro|milli|sec|min|hour|day|week)/i)],
  ['email', matching(/^[^@]+@[^@\s]+$/)],
  ['hexcolor', matching(/^#?([0-9a-f]{3}|[0-9a-f]{6})$/i)],
  ['hostname', matching(/^[\p{L}\p{S}0-9][-\p{L}\p{S}0-9]{0,62}(\.[\p{L}\p{S}0-9][-\p{L}\p{S}0-9]{0,62})*$/u, 255)],
  ['ipv4', (text) => isIP(text.replace(/\b0+(?=\d)/g, '')) !== 0 && text.includes('.')],
  ['ipv6', isIPv6],
  ['k8slongname', matching(new RegExp(`^${DNS_LABEL}(\\.${DNS_LABEL})*$`), 253)],
  ['k8sshortname', matching(new RegExp(`^${DNS_LABEL}$`), 63)],
  ['mac', matching(/^[0-9a-f]{2}([:-][0-9a-f]{2}){5,19}$|^[0-9a-f]{4}(\.[0-9a-f]{4}){2,9}$/i)],
  ['uri', matching(/^(\/|[a-z][-+.a-z0-9]*:)\P{Cc}*$|^\*$/iu)],
  ['uuid', matching(uuid('[0-9a-f]', '[0-9a-f]'))],
  ['uuid3', matching(uuid('3', '[0-9a-f]'))],
  ['uuid4', matching(uuid('4', '[89ab]'))],
  ['uuid5', matching(uuid('5', '[89ab]'))],
]);

/** As in the API server, dashes in a format's name mean nothing and an unknown format accepts everything. */
export function hasFormat(format: string, text: string): boolean {
  return FORMATS.get(format.replaceAll('-', ''))?.(text) ?? true;
}

// Named formats, as in `format.dns1123Label().validate(name)`. The messages are Kubernetes', since policies show them.
import { hasFormat } from '@gatehouse/manifests';
import { NONE, Optional, Scalar } from '../core/values.js';
import { define, costSize, type Overload, tenth } from './overload.js';
import { splitUrl } from './url.js';

type Check = (text: string) => string[];

const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const SUBDOMAIN = `${LABEL}(\\.${LABEL})*`;
const NAME = '([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9]';
const LOWER_CASE = 'must consist of lower case alphanumeric characters';
const ENDS = 'and must start and end with an alphanumeric character';
const NAME_RULE = `consist of alphanumeric characters, '-', '_' or '.', ${ENDS}`;

function shape(pattern: string, rule: string, ...examples: string[]): Check {
  const regex = new RegExp(`^${pattern}$`);
  const samples = examples.map((example) => `'${example}', `).join(' or ');
  return (text) => (regex.test(text) ? [] : [`${rule} (e.g. ${samples}regex used for validation is '${pattern}')`]);
}

function upTo(length: number, unit: string, check: Check): Check {
  return (text) => [
    ...(Buffer.byteLength(text) > length ? [`must be no more than ${length} ${unit}`] : []),
    ...check(text),
  ];
}

const labelShape = shape(LABEL, `a lowercase RFC 1123 label ${LOWER_CASE} or '-', ${ENDS}`, 'my-name', '123-abc');
const subdomainShape = shape(
  SUBDOMAIN,
  `a lowercase RFC 1123 subdomain ${LOWER_CASE}, '-' or '.', ${ENDS}`,
  'example.com',
);
const nameShape = shape(NAME, `must ${NAME_RULE}`, 'MyName', 'my.name', '123-abc');

const dns1123Label = upTo(63, 'characters', (text) =>
  text.includes('.') && !subdomainShape(text).length ? ['must not contain dots'] : labelShape(text),
);
const dns1123Subdomain = upTo(253, 'characters', subdomainShape);
const DNS_1035_RULE = `a DNS-1035 label ${LOWER_CASE} or '-', start with an alphabetic character, and end with an alphanumeric character`;
const dns1035Label = upTo(63, 'characters', shape('[a-z]([-a-z0-9]*[a-z0-9])?', DNS_1035_RULE, 'my-name', 'abc-123'));
const VALUE_RULE = `a valid label must be an empty string or ${NAME_RULE}`;
const labelValue = upTo(63, 'bytes', shape(`(${NAME})?`, VALUE_RULE, 'MyValue', 'my_value', '12345'));

function qualifiedName(text: string): string[] {
  const parts = text.split('/');
  if (parts.length > 2) {
    return [
      `a valid label key ${nameShape('')[0]} with an optional DNS subdomain prefix and '/' (e.g. 'example.com/MyName')`,
    ];
  }
  const [name = '', prefix] = parts.reverse();
  const prefixFaults = prefix ? upTo(253, 'bytes', subdomainShape)(prefix) : prefix === '' ? ['must be non-empty'] : [];
  const nameFaults = [...(name ? [] : ['must be non-empty']), ...upTo(63, 'bytes', nameShape)(name)];
  return [...prefixFaults.map((fault) => `prefix part ${fault}`), ...nameFaults.map((fault) => `name part ${fault}`)];
}

/** A generated suffix will follow, so a dash may come last. */
const asPrefix =
  (check: Check): Check =>
  (text) =>
    check(text.replace(/[^]-$/, 'a'));
const openApi =
  (format: string, complaint: string): Check =>
  (text) =>
    hasFormat(format, text) ? [] : [complaint];

const CHECKS = new Map<string, Check>(
  Object.entries({
    dns1123Label,
    dns1123Subdomain,
    dns1035Label,
    dns1123LabelPrefix: asPrefix(dns1123Label),
    dns1123SubdomainPrefix: asPrefix(dns1123Subdomain),
    dns1035LabelPrefix: asPrefix(dns1035Label),
    qualifiedName,
    labelValue,
    uri: (text: string) => [splitUrl(text)].filter((parts) => typeof parts === 'string'),
    uuid: openApi('uuid', 'does not match the UUID format'),
    byte: openApi('byte', 'invalid base64'),
    date: openApi('date', 'invalid date'),
    datetime: openApi('datetime', 'invalid datetime'),
  }),
);

class NamedFormat extends Scalar<string> {
  readonly typeName = 'kubernetes.NamedFormat';
}

function validate(format: NamedFormat, text: string): Optional {
  const complaints = CHECKS.get(format.value)?.(text);
  return complaints?.length ? new Optional(complaints) : NONE;
}

export const NAMED_FORMATS: Overload[] = [
  ...[...CHECKS.keys()].map((name) => define(`format.${name}(): format`, () => new NamedFormat(name))),
  define('format.named(string): optional<format>', (name: string) =>
    CHECKS.has(name) ? new Optional(new NamedFormat(name)) : NONE,
  ),
  define(
    '.validate(format, string): optional<list<string>>',
    validate,
    (_, __, text) => 10 * tenth(1 + costSize(text)),
  ),
];

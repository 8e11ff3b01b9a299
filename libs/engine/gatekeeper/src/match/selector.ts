import { isRecord } from '@gatehouse/base';
import { recordsOf, stringsOf, textOf, valueAt } from '@gatehouse/manifests';

export interface LabelSelector {
  matchLabels?: Record<string, string>;
  matchExpressions?: { key: string; operator: 'In' | 'NotIn' | 'Exists' | 'DoesNotExist'; values?: string[] }[];
}

export type Labels = Readonly<Record<string, string>>;

/** One condition of a selector. `matchLabels` entries are `In` with one value. */
export interface Requirement {
  key: string;
  operator: string;
  values: string[];
}

export function requirementsOf(selector: unknown): Requirement[] {
  const labels = valueAt(selector, 'matchLabels');
  return [
    ...Object.entries(isRecord(labels) ? labels : {}).map(([key, value]) => ({
      key,
      operator: 'In',
      values: [textOf(value)],
    })),
    ...recordsOf(valueAt(selector, 'matchExpressions')).map(({ key, operator, values }) => ({
      key: textOf(key),
      operator: textOf(operator),
      values: stringsOf(values),
    })),
  ];
}

/** The error that Kubernetes gives for an invalid requirement. Undefined for a valid one. */
export function requirementError({ operator, values }: Requirement): string | undefined {
  if (operator === 'In' || operator === 'NotIn') {
    return values.length > 0 ? undefined : "for 'in', 'notin' operators, values set can't be empty";
  }
  if (operator === 'Exists' || operator === 'DoesNotExist') {
    return values.length === 0 ? undefined : 'values set must be empty for exists and does not exist';
  }
  return `"${operator}" is not a valid label selector operator`;
}

export function meetsRequirements(requirements: Requirement[], labels: Labels): boolean {
  return requirements.every(({ key, operator, values }) => {
    const present = Object.hasOwn(labels, key);
    if (operator === 'Exists') return present;
    if (operator === 'DoesNotExist') return !present;
    return (present && values.includes(labels[key] ?? '')) === (operator === 'In');
  });
}

export function matchesSelector(selector: LabelSelector, labels: Labels | undefined): boolean {
  return meetsRequirements(requirementsOf(selector), labels ?? {});
}

import { z } from 'zod';
import { type KubeObject, printYaml, type SourceFile } from '@gatehouse/manifests';
import { EntryName } from './paths.js';

const Mapping = z.record(z.string(), z.unknown());

/** A policy's test cases, in one document. A case gives a whole `object`, or just the `podSpec` of a Pod. */
export const Examples = z.strictObject({
  apiVersion: z.literal('gatehouse.dev/v1'),
  kind: z.literal('Examples'),
  parameters: Mapping.optional(),
  cases: z.array(
    z
      .strictObject({
        name: EntryName,
        parameters: Mapping.optional(),
        object: Mapping.optional(),
        podSpec: Mapping.optional(),
        messages: z.array(z.string()).default([]),
      })
      .refine(({ object, podSpec }) => !object !== !podSpec, 'give either object or podSpec'),
  ),
});
type Examples = z.infer<typeof Examples>;

function assertionsOf(messages: string[]): object[] {
  const exactly = (text: string): string => `^${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`;
  return [{ violations: messages.length }, ...messages.map((text) => ({ message: exactly(text), violations: 1 }))];
}

/**
 * A gator suite with its fixtures, below `tests/POLICY`. It has constraints of its own, so that it still passes when
 * the user changes the parameters of the released one.
 */
export function suiteFilesOf(policy: string, constraint: KubeObject, examples: Examples): SourceFile[] {
  const file = (name: string, document: unknown): SourceFile => ({
    path: `tests/${policy}/${name}`,
    content: printYaml([document]),
  });
  const groups = [
    { name: policy, parameters: examples.parameters, cases: examples.cases.filter(({ parameters }) => !parameters) },
    ...examples.cases.flatMap((one) => (one.parameters ? [{ ...one, cases: [one] }] : [])),
  ];
  const tests = groups.map(({ name, cases }) => ({
    name,
    template: `../../templates/${policy}.yaml`,
    constraint: `constraint-${name}.yaml`,
    cases: cases.map(({ name, messages }) => ({
      name,
      object: `case-${name}.yaml`,
      assertions: assertionsOf(messages),
    })),
  }));
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'app', namespace: 'shop' } };
  return [
    file('suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', metadata: { name: policy }, tests }),
    ...groups.map(({ name, parameters }) =>
      file(`constraint-${name}.yaml`, {
        ...constraint,
        spec: { ...(constraint.spec as object), ...(parameters && { parameters }) },
      }),
    ),
    ...examples.cases.map(({ name, object, podSpec }) =>
      file(`case-${name}.yaml`, object ?? { ...pod, spec: podSpec }),
    ),
  ];
}

import { z } from 'zod';
import { named, NamespacePattern, Reference } from '@gatehouse/api';
import { ACTIONS } from '@gatehouse/catalog';

const Action = named('PackAction', z.enum(ACTIONS));

export const PackPolicy = named(
  'PackPolicy',
  z.object({
    name: z.string(),
    description: z.string(),
    kind: z.string().describe('The kind that its template defines.'),
    constraint: z.string().nullable().describe('The name of its constraint.'),
    severity: z.string().nullable(),
    remediation: z.string().nullable(),
    url: z.string().nullable(),
    controls: z.array(z.string()),
    parameterSchema: z.unknown().describe("The template's openAPIV3Schema."),
    parameters: z.unknown(),
    action: z.string(),
    excludedNamespaces: z.array(z.string()),
    inPolicySet: z.boolean().describe("Whether the given set has its constraint. If so, the settings are the set's."),
  }),
);
export type PackPolicy = z.infer<typeof PackPolicy>;

export const Pack = named(
  'Pack',
  z.object({
    name: z.string(),
    version: z.string(),
    description: z.string(),
    digest: z.string().describe('Of its files as the catalogue publishes them.'),
    policies: z.array(PackPolicy),
  }),
);
export type Pack = z.infer<typeof Pack>;

export const PackFilter = named(
  'PackFilter',
  z.strictObject({
    search: z.string().max(200).optional().describe('Words in a name, a description or a control id.'),
  }),
);

export const PackSettings = z.object({
  action: Action.optional().describe('For every constraint. Unless given, new ones warn and others keep theirs.'),
  policies: z
    .array(
      named(
        'PackPolicyInput',
        z.strictObject({
          name: Reference,
          omit: z.boolean().optional().describe('Leaves its constraint out, or takes it out of the set.'),
          action: Action.optional(),
          parameters: z.record(z.string(), z.unknown()).optional().describe("Replaces all of the constraint's."),
          excludedNamespaces: z.array(NamespacePattern).max(1000).optional(),
        }),
      ),
    )
    .max(200)
    .optional(),
});
export type PackSettings = z.infer<typeof PackSettings>;

import { posix } from 'node:path';
import { z } from 'zod';
import { Count, named, Ordinal, ProblemSchema } from '@gatehouse/api';

export const MAX_FILES = 5000;

export const PolicySet = named(
  'PolicySet',
  z.object({ name: z.string(), description: z.string(), latestVersion: Ordinal.nullable(), createdAt: z.date() }),
);
export type PolicySet = z.infer<typeof PolicySet>;

export const SourceFileSchema = named('SourceFile', z.object({ path: z.string(), content: z.string() }));

/** The column `versions.files`. */
export const StoredFiles = z.array(SourceFileSchema);

const UploadPath = z
  .string()
  .min(1)
  .max(1024)
  .overwrite((path) => posix.normalize(path.replaceAll('\\', '/')).replace(/^\/+/, ''))
  .refine((path) => path !== '' && !path.split('/').includes('..'), 'it must lie inside the upload');

export const Upload = z
  .array(named('SourceFileInput', z.strictObject({ path: UploadPath, content: z.string() })))
  .min(1)
  .max(MAX_FILES, `a version holds at most ${MAX_FILES} files`)
  .superRefine((files, context) => {
    const seen = new Set<string>();
    files.forEach(({ path }, index) => {
      if (seen.has(path))
        context.addIssue({ code: 'custom', path: [index, 'path'], message: `${path} is given twice` });
      seen.add(path);
    });
  });

const objectLocation = { kind: z.string(), name: z.string(), file: z.string(), line: Count };

export const VersionSummary = z.object({
  released: z.array(named('ReleasedObject', z.object(objectLocation))).describe('What a cluster would receive.'),
  withheld: z
    .array(named('WithheldObject', z.object({ ...objectLocation, reason: z.string() })))
    .describe('What stays behind.'),
  warnings: z.array(ProblemSchema),
  importedFrom: z.string().optional().describe('The cluster whose policies it was imported from.'),
});
export type VersionSummary = z.infer<typeof VersionSummary>;

export const Version = named(
  'Version',
  VersionSummary.extend({
    policySet: z.string(),
    number: Ordinal,
    digest: z.string().describe('Of the rendered manifests, so layout, comments and encoding do not count.'),
    note: z.string(),
    uploadedBy: z.string(),
    createdAt: z.date(),
  }),
);
export type Version = z.infer<typeof Version>;

export const VersionContent = named(
  'VersionContent',
  z.object({ files: z.array(SourceFileSchema), rendered: z.string().describe('The manifests, as a YAML stream.') }),
);
export type VersionContent = z.infer<typeof VersionContent>;

const DiffType = named('DiffType', z.enum(['ADDED', 'CHANGED', 'REMOVED']));

export const PolicyDiff = named(
  'PolicyDiff',
  z.object({
    objects: z.array(
      named(
        'ObjectDiff',
        z.object({
          kind: z.string(),
          name: z.string(),
          type: DiffType,
          patch: z.string().describe('The hunks of a unified diff of its YAML.'),
          loosenings: z.array(z.string()).describe('Each way in which it now lets more through.'),
        }),
      ),
    ),
    unchanged: Count,
  }),
);
export type PolicyDiff = z.infer<typeof PolicyDiff>;

export const UploadDiff = named(
  'UploadDiff',
  PolicyDiff.extend({
    from: Count,
    files: z.array(named('FileDiff', z.object({ path: z.string(), type: DiffType }))),
  }),
);
export type UploadDiff = z.infer<typeof UploadDiff>;

export const VersionDiff = named('VersionDiff', UploadDiff.extend({ to: Ordinal }));
export type VersionDiff = z.infer<typeof VersionDiff>;

import { z } from 'zod';
import { Count, MEBIBYTE, Name, named, Ordinal, Paragraphs, ProblemSchema, Reference, tenantApi } from '@gatehouse/api';
import { manifestsOrFields } from './manifests-body.js';
import { PolicySetService } from './policy-set.service.js';
import { PolicySet, Upload, UploadDiff, Version, VersionContent, VersionDiff } from './policy.schema.js';
import { VersionService } from './version.service.js';

const sets = tenantApi(PolicySetService, 'Policy sets');
const versions = tenantApi(VersionService, 'Policy sets');

const upload = {
  document: manifestsOrFields((content) => ({ files: [{ path: 'upload.yaml', content }] })),
  bodyLimit: 16 * MEBIBYTE,
};
const oneVersion = { policySet: Reference, number: Ordinal };

export const policiesApi = [
  sets.list(
    'policySets',
    'GET policy-sets',
    { summary: 'The policy sets, by name.', output: PolicySet },
    (service, actor, { page }) => service.list(actor, page),
  ),
  sets.query(
    'policySet',
    'GET policy-sets/:name',
    { summary: 'A policy set.', input: { name: Reference }, output: PolicySet },
    (service, actor, { name }) => service.get(actor, name),
  ),
  sets.mutation(
    'createPolicySet',
    'POST policy-sets',
    {
      summary: 'Creates an empty policy set.',
      access: 'author',
      input: { name: Name, description: Paragraphs.optional() },
      output: PolicySet,
      status: 201,
    },
    (service, actor, input) => service.create(actor, input),
  ),
  sets.mutation(
    'updatePolicySet',
    'PATCH policy-sets/:name',
    {
      summary: "Changes a policy set's description.",
      access: 'author',
      input: { name: Reference, description: Paragraphs },
      output: PolicySet,
    },
    (service, actor, { name, description }) => service.describe(actor, name, description),
  ),
  sets.mutation(
    'deletePolicySet',
    'DELETE policy-sets/:name',
    { summary: 'Deletes a policy set that no change refers to.', access: 'admin', input: { name: Reference } },
    (service, actor, { name }) => service.delete(actor, name),
  ),
  versions.mutation(
    'uploadVersion',
    'POST policy-sets/:policySet/versions',
    {
      summary: 'Stores files as the next version, or refuses them with every problem by file and line.',
      access: 'author',
      input: { policySet: Reference, files: Upload, note: Paragraphs.optional() },
      output: Version,
      status: 201,
      ...upload,
    },
    (service, actor, { policySet, ...input }) => service.upload(actor, policySet, input),
  ),
  versions.list(
    'versions',
    'GET policy-sets/:policySet/versions',
    { summary: "A set's versions, newest first.", input: { policySet: Reference }, output: Version },
    (service, actor, { policySet, page }) => service.list(actor, policySet, page),
  ),
  versions.query(
    'version',
    'GET policy-sets/:policySet/versions/:number',
    { summary: 'A version.', input: oneVersion, output: Version },
    (service, actor, { policySet, number }) => service.get(actor, policySet, number),
  ),
  versions.query(
    'versionContent',
    'GET policy-sets/:policySet/versions/:number/content',
    {
      summary: "A version's files as uploaded, and its rendered manifests.",
      input: oneVersion,
      output: VersionContent,
    },
    (service, actor, { policySet, number }) => service.content(actor, policySet, number),
  ),
  versions.query(
    'versionDiff',
    'GET policy-sets/:policySet/diff',
    {
      summary: 'The difference between any two versions.',
      input: {
        policySet: Reference,
        from: Count.optional().describe('The version before `to` unless given; 0 is the empty set.'),
        to: Ordinal.optional().describe('The newest version unless given.'),
      },
      output: VersionDiff,
    },
    (service, actor, { policySet, ...range }) => service.diff(actor, policySet, range),
  ),
  versions.query(
    'uploadDiff',
    'POST policy-sets/:policySet/diff',
    {
      summary: 'How files differ from a version. Stores nothing.',
      input: {
        policySet: Reference,
        files: Upload,
        from: Count.optional().describe('The newest version unless given.'),
      },
      output: UploadDiff,
      ...upload,
    },
    (service, actor, { policySet, files, from }) => service.diffUpload(actor, policySet, files, from),
  ),
  versions.query(
    'lint',
    'POST lint',
    {
      summary: 'Checks files as an upload would, and stores nothing.',
      input: { files: Upload },
      output: named('LintResult', z.object({ problems: z.array(ProblemSchema) })),
      ...upload,
    },
    async (service, _actor, { files }) => ({ problems: await service.lint(files) }),
  ),
];

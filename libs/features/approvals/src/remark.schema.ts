import { z } from 'zod';
import { named } from '@gatehouse/api';

export const Remark = named(
  'Remark',
  z.object({
    type: named('RemarkType', z.enum(['COMMENT', 'APPROVAL', 'CHANGES_REQUESTED', 'REJECTION', 'BREAK_GLASS'])),
    member: z.string(),
    comment: z.string(),
    viaAuthorsToken: z.boolean().describe('It came through a token that the author or the uploader minted.'),
    selfApproval: z.boolean(),
    voided: z.boolean().describe('The change was amended, its base moved or its impact got worse afterwards.'),
    createdAt: z.date(),
  }),
);
export type Remark = z.infer<typeof Remark>;

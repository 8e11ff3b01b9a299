import { Ordinal, Paragraphs, tenantApi } from '@gatehouse/api';
import { Remark } from '@gatehouse/approvals';
import { ChangeDetailsReader } from './change-details.reader.js';
import { Change } from './change.schema.js';
import { ReviewService } from './review.service.js';

const api = tenantApi(ReviewService, 'Review');
const details = tenantApi(ChangeDetailsReader, 'Review');
const number = Ordinal;
const Words = Paragraphs.trim().min(1);
const answer = { output: Change, status: 201 };

export const reviewApi = [
  api.mutation(
    'approveChange',
    'POST changes/:number/approvals',
    {
      summary: "Approves someone else's change. The approval that meets the last rule releases it.",
      access: 'approver',
      input: {
        number,
        comment: Paragraphs.optional(),
        revision: Ordinal.optional().describe('The revision that you read; 409 if the change has moved on.'),
      },
      ...answer,
    },
    (reviews, actor, { number, ...approval }) => reviews.approve(actor, number, approval),
  ),
  api.mutation(
    'requestChanges',
    'POST changes/:number/change-requests',
    {
      summary: 'Blocks it until you approve, or it is amended.',
      access: 'approver',
      input: { number, comment: Words },
      ...answer,
    },
    (reviews, actor, { number, comment }) => reviews.requestChanges(actor, number, comment),
  ),
  api.mutation(
    'rejectChange',
    'POST changes/:number/rejection',
    {
      summary: "Rejects someone else's change for good.",
      access: 'approver',
      input: { number, comment: Paragraphs.optional() },
      ...answer,
    },
    (reviews, actor, { number, comment }) => reviews.reject(actor, number, comment),
  ),
  api.mutation(
    'breakGlass',
    'POST changes/:number/break-glass',
    {
      summary: 'Releases it without its approvals, and marks it so for good. Its checks must have passed.',
      access: 'admin',
      input: { number, reason: Words },
      ...answer,
    },
    (reviews, actor, { number, reason }) => reviews.breakGlass(actor, number, reason),
  ),
  api.mutation(
    'commentOnChange',
    'POST changes/:number/comments',
    { summary: 'Adds to the discussion.', access: 'author', input: { number, comment: Words }, ...answer },
    (reviews, actor, { number, comment }) => reviews.comment(actor, number, comment),
  ),
  details.list(
    'remarks',
    'GET changes/:number/remarks',
    { summary: 'The discussion of a change, with every verdict, oldest first.', input: { number }, output: Remark },
    (service, actor, { number, page }) => service.remarks(actor, number, page),
  ),
];

import { CheckIcon, MessageSquareIcon, PencilIcon, SirenIcon, XIcon, type LucideIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useSend, useWholeList } from '../api/hooks.js';
import { CommentOnChangeDocument, RemarksDocument, type RemarkType } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { Badge, type Tone } from '../ui/badge.js';
import { TextArea } from '../ui/fields.js';
import { Form } from '../ui/form.js';
import { Card } from '../ui/page.js';
import { Loaded } from '../ui/states.js';
import { Time } from '../ui/time.js';

const REMARKS: Record<RemarkType, [verb: string, tone: Tone, icon: LucideIcon]> = {
  COMMENT: ['commented', 'neutral', MessageSquareIcon],
  APPROVAL: ['approved', 'good', CheckIcon],
  CHANGES_REQUESTED: ['requested changes', 'warn', PencilIcon],
  REJECTION: ['rejected it', 'bad', XIcon],
  BREAK_GLASS: ['broke the glass', 'bad', SirenIcon],
};

export function Discussion({ number }: { number: number }): ReactNode {
  const { may } = useTenant();
  const send = useSend();
  const remarks = useWholeList(RemarksDocument, { number }, { skipLiveRefresh: false });
  const [sent, setSent] = useState(0);
  return (
    <Card>
      <Loaded query={remarks}>
        {(all) =>
          all.length === 0 ? (
            <p className="muted">Nobody has said anything yet.</p>
          ) : (
            all.map(({ type, member, comment, createdAt, voided, selfApproval, viaAuthorsToken }, index) => {
              const [verb, tone, Icon] = REMARKS[type];
              return (
                <article key={index} className="remark">
                  <span className={`step ${voided ? 'neutral' : tone}`}>
                    <Icon />
                  </span>
                  <div className="grow">
                    <div className="row">
                      <span>
                        <strong>{member}</strong>{' '}
                        <span className="muted">
                          {verb} <Time at={createdAt} />
                        </span>
                      </span>
                      {voided && type !== 'COMMENT' && <Badge>Voided</Badge>}
                      {selfApproval && <Badge tone="warn">Self-approval</Badge>}
                      {viaAuthorsToken && type === 'APPROVAL' && (
                        <Badge tone="warn">Through a token that the author minted</Badge>
                      )}
                    </div>
                    <p className="prose">{comment}</p>
                  </div>
                </article>
              );
            })
          )
        }
      </Loaded>
      {may('author') && (
        <Form
          key={sent}
          submit="Comment"
          then={() => setSent(sent + 1)}
          run={(form) => send(CommentOnChangeDocument, { number, comment: form.text('comment') })}
        >
          <TextArea label="Add a comment" name="comment" required />
        </Form>
      )}
    </Card>
  );
}

import { type Message, oneLine } from './message.js';

const LINE_LENGTH = 500;
/** Teams refuses a message of more than 28 KB. The rest is left to the card around the lines. */
const BYTES_OF_LINES = 20_000;

/** A `TextRun` takes no Markdown, so the text cannot link or format. Only its date functions need breaking up. */
function textBlock(text: string, weight: 'Default' | 'Bolder'): object {
  const line = oneLine(text).replace(/\{\{(?=DATE|TIME)/g, '{\u200b{');
  const shown = line.length <= LINE_LENGTH ? line : `${line.slice(0, LINE_LENGTH).replace(/\p{Surrogate}$/u, '')}…`;
  return { type: 'RichTextBlock', spacing: 'Small', inlines: [{ type: 'TextRun', text: shown, weight }] };
}

/** An Adaptive Card in the envelope that a Teams workflow's webhook trigger takes. */
export function teams({ summary, details }: Message, tenant: string, url: string): object {
  let bytes = 0;
  const blocks = details
    .map((line) => textBlock(line, 'Default'))
    .filter((block) => (bytes += Buffer.byteLength(JSON.stringify(block))) <= BYTES_OF_LINES);
  if (blocks.length < details.length) blocks.push(textBlock('…', 'Default'));
  const card = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    msteams: { width: 'Full' },
    body: [textBlock(summary, 'Bolder'), ...blocks],
    actions: [{ type: 'Action.OpenUrl', title: `Open in Gatehouse (${tenant})`, url }],
  };
  return {
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content: card }],
  };
}

import { type Message, oneLine } from './message.js';
import { teams } from './teams-format.js';

export interface MessageOrigin {
  tenant: string;
  publicUrl: string;
}

/** Slack refuses a section of more than 3,000 characters. */
const SECTION_LENGTH = 2900;
const LINE_LENGTH = 500;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Escapes text as one Slack line, so that it cannot mention `<!channel>`, make a link or add lines. */
function slackLine(text: string): string {
  const escaped = oneLine(text).replace(/[&<>]/g, (character) => ENTITIES[character] ?? '');
  if (escaped.length <= LINE_LENGTH) return escaped;
  return `${escaped.slice(0, LINE_LENGTH).replace(/&\w*$|\p{Surrogate}$/u, '')}…`;
}

function inSections(lines: string[]): string[] {
  const sections: string[] = [];
  for (const line of lines) {
    const fits = (sections.at(-1)?.length ?? Infinity) + line.length < SECTION_LENGTH;
    sections.push(fits ? `${sections.pop()}\n${line}` : line);
  }
  return sections;
}

/** Users' words go only into `plain_text`. The one piece of markup is our own link. */
function slack({ summary, details }: Message, tenant: string, url: string): object {
  const sections = [slackLine(summary), ...inSections(details.map(slackLine))];
  return {
    text: sections[0],
    mrkdwn: false,
    unfurl_links: false,
    blocks: [
      ...sections.map((text) => ({ type: 'section', text: { type: 'plain_text', text, emoji: false } })),
      {
        type: 'context',
        elements: [{ type: 'mrkdwn', text: `<${url}|Open in Gatehouse (${tenant})>`, verbatim: true }],
      },
    ],
  };
}

/** Power Automate's hosts serve flows of every kind, so a Teams workflow cannot be told by its address. */
export function defaultFormat(origin: string): string {
  if (origin === 'https://hooks.slack.com') return 'slack';
  return /^https:.*\.webhook\.office\.com$/.test(origin) ? 'teams' : 'json';
}

export function bodyOf(format: string, message: Message, { tenant, publicUrl }: MessageOrigin): string {
  const url = `${publicUrl}/t/${tenant}/${message.page}`;
  if (format === 'slack') return JSON.stringify(slack(message, tenant, url));
  if (format === 'teams') return JSON.stringify(teams(message, tenant, url));
  const { type, timestamp, summary, event, data } = message;
  return JSON.stringify({ type, timestamp, tenant, summary, url, ...event, data });
}

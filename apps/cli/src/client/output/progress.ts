import { printNotice } from './print.js';
import { truncate, escapeControls } from './text.js';

const LOG_INTERVAL_MILLISECONDS = 5000;
const CLEAR_LINE = '\r\x1b[K';

/**
 * Shows progress. A terminal gets one line that is rewritten; a CI log gets each new step, and its figures every few
 * seconds.
 */
export class Progress {
  private last = { step: '', line: '', at: 0 };

  show(step: string, figures?: string): void {
    const line = figures ? `${step}: ${figures}` : step;
    const { isTTY, columns } = process.stderr;
    const recent = step === this.last.step && Date.now() - this.last.at < LOG_INTERVAL_MILLISECONDS;
    if (line === this.last.line || (recent && !isTTY)) return;
    this.last = { step, line, at: Date.now() };
    if (isTTY) process.stderr.write(CLEAR_LINE + truncate(escapeControls(line), (columns || 80) - 1));
    else printNotice(line);
  }

  end(): void {
    if (process.stderr.isTTY && this.last.line) process.stderr.write(CLEAR_LINE);
  }
}

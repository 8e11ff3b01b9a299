import { useVirtualizer } from '@tanstack/react-virtual';
import { useEffect, useRef, type ReactNode } from 'react';
import type { List } from '../api/hooks.js';
import { Cells, TableHead, type Column } from './table.js';

const ROW_PIXELS = 54;
const ROWS_AHEAD = 40;

/** Draws only the rows in view, and loads the next page as the end comes near. */
export function VirtualTable<Row>({
  label,
  list,
  rows,
  columns,
}: {
  label: string;
  list: List<Row>;
  rows: Row[];
  columns: Column<Row>[];
}): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  // eslint-disable-next-line react-hooks/incompatible-library -- nothing of the virtualizer leaves this component
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PIXELS,
    overscan: 10,
  });
  const shown = virtualizer.getVirtualItems();
  const { index: last = 0, end = 0 } = shown.at(-1) ?? {};
  const { hasMore, busy, error, loadMore } = list;
  const wanted = hasMore && !busy && !error && last + ROWS_AHEAD > rows.length;
  useEffect(() => {
    if (wanted) loadMore();
  }, [wanted, loadMore]);
  return (
    <div ref={scroller} className="scroller grow" tabIndex={0} role="group" aria-label={label}>
      <table className="table virtual" aria-label={label} aria-rowcount={hasMore ? -1 : rows.length + 1}>
        <TableHead columns={columns} />
        <tbody>
          <tr aria-hidden style={{ height: shown[0]?.start ?? 0 }} />
          {shown.map(({ index }) => (
            <tr key={index} aria-rowindex={index + 2} style={{ height: ROW_PIXELS }}>
              <Cells columns={columns} row={rows[index] as Row} />
            </tr>
          ))}
          <tr aria-hidden style={{ height: virtualizer.getTotalSize() - end }} />
        </tbody>
      </table>
    </div>
  );
}

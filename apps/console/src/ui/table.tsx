import type { ReactNode } from 'react';
import type { List } from '../api/hooks.js';
import { formatNumber } from '../text/format.js';
import { Button } from './button.js';
import { Loaded } from './states.js';

export interface Column<Row> {
  head: string;
  cell: (row: Row) => ReactNode;
  /** `number` aligns right, `fit` never wraps, `wide` takes the spare room, `actions` has no visible heading. */
  kind?: 'number' | 'fit' | 'wide' | 'actions';
  /** Left out on a narrow screen. */
  minor?: boolean;
}

const classOf = ({ kind, minor }: Column<never>): string => `${kind ?? ''} ${minor ? 'minor' : ''}`;

export function TableHead<Row>({ columns }: { columns: Column<Row>[] }): ReactNode {
  return (
    <thead>
      <tr>
        {columns.map((column) => (
          <th key={column.head} scope="col" className={classOf(column)}>
            {column.kind === 'actions' ? <span className="unseen">{column.head}</span> : column.head}
          </th>
        ))}
      </tr>
    </thead>
  );
}

export function Cells<Row>({ columns, row }: { columns: Column<Row>[]; row: Row }): ReactNode {
  return columns.map((column) => (
    <td key={column.head} className={classOf(column)}>
      {column.cell(row)}
    </td>
  ));
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  /** Needed when rows hold dialogs, which must stay with their row as the list moves. */
  keyOf?: (row: Row) => string | number;
  empty?: ReactNode;
}

export function Table<Row>({ label, columns, rows, keyOf, empty }: TableProps<Row> & { rows: Row[] }): ReactNode {
  if (rows.length === 0) return empty;
  return (
    <div className="scroller" tabIndex={0} role="group" aria-label={label}>
      <table className="table" aria-label={label}>
        <TableHead columns={columns} />
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? index}>
              <Cells columns={columns} row={row} />
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function ShowMore({ list }: { list: List<unknown> }): ReactNode {
  if (!list.hasMore) return null;
  return (
    <div className="table-foot">
      {formatNumber(list.data?.length ?? 0)}
      {list.totalCount === undefined ? ' shown' : ` of ${formatNumber(list.totalCount)}`}
      <Button small onClick={list.loadMore}>
        Show more
      </Button>
    </div>
  );
}

export function PagedTable<Row>({ list, ...table }: TableProps<Row> & { list: List<Row> }): ReactNode {
  return (
    <Loaded query={list}>
      {(rows) => (
        <>
          <Table rows={rows} {...table} />
          <ShowMore list={list} />
        </>
      )}
    </Loaded>
  );
}

import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import type { ReactNode, SubmitEvent } from 'react';
import { queryClient } from '../api/query-client.js';
import { Button } from './button.js';
import { FormValues } from './form-values.js';
import { ErrorNotice } from './states.js';
import { toast } from './toast.js';

export interface WriteOptions<Input, Result> {
  run: (input: Input) => Promise<Result>;
  /** The toast to show once the write has succeeded. */
  done?: string;
  then?: (result: Result) => unknown;
}

/**
 * Runs a write, then refetches every query. It does so after an error too, which often means that the page is stale.
 */
export function useWrite<Input, Result>({
  run,
  done,
  then,
}: WriteOptions<Input, Result>): UseMutationResult<Result, Error, Input> {
  return useMutation({
    mutationFn: async (input: Input) => run(input),
    onSuccess: async (result) => {
      await then?.(result);
      if (done) toast(done);
    },
    onSettled: () => void queryClient.invalidateQueries(),
  });
}

export interface FormProps<Result> extends WriteOptions<FormValues, Result> {
  submit: string;
  danger?: boolean;
  /** Beside the submit button. */
  secondary?: ReactNode;
  children?: ReactNode;
}

export function Form<Result>({ submit, danger, secondary, children, ...work }: FormProps<Result>): ReactNode {
  const { mutate, error, isPending } = useWrite(work);
  function onSubmit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    event.stopPropagation();
    if (!isPending) mutate(new FormValues(new FormData(event.currentTarget)));
  }
  return (
    <form className="form" onSubmit={onSubmit}>
      <div className="form-body stack">{children}</div>
      {error && <ErrorNotice error={error} />}
      <footer>
        {secondary}
        <Button type="submit" variant={danger ? 'danger' : 'primary'} aria-disabled={isPending}>
          {submit}
        </Button>
      </footer>
    </form>
  );
}

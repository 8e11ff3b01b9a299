import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { createContext, useContext, useLayoutEffect, useState, type ReactNode, type SubmitEvent } from 'react';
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

const HoldContext = createContext<((held: boolean) => void) | undefined>(undefined);

/** Keeps the surrounding form from being sent while `held`, as when something that must be read first is loading. */
export function useHeldSubmit(held: boolean): void {
  const setHeld = useContext(HoldContext);
  useLayoutEffect(() => {
    setHeld?.(held);
    return () => setHeld?.(false);
  }, [held, setHeld]);
}

export function Form<Result>({ submit, danger, secondary, children, ...work }: FormProps<Result>): ReactNode {
  const { mutate, error, isPending } = useWrite(work);
  const [held, setHeld] = useState(false);
  function onSubmit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    event.stopPropagation();
    if (!isPending && !held) mutate(new FormValues(new FormData(event.currentTarget)));
  }
  return (
    <form className="form" onSubmit={onSubmit}>
      <div className="form-body stack">
        <HoldContext value={setHeld}>{children}</HoldContext>
      </div>
      {error && <ErrorNotice error={error} />}
      <footer>
        {secondary}
        <Button type="submit" variant={danger ? 'danger' : 'primary'} aria-disabled={isPending || held}>
          {submit}
        </Button>
      </footer>
    </form>
  );
}

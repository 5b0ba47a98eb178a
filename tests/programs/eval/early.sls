;; Calls `eval` while it is being invoked, before the program has invoked `(late)`.
(library (early)
  (export early own)
  (import (rnrs) (rnrs eval) (journal))

  (define early (note! (list 'early (eval 'late (environment '(late))))))
  (define own (guard (c [(assertion-violation? c) 'refused]) (eval 'early (environment '(early))))))

;; A procedure that is small enough for its importers to inline.
(library (fragile)
  (export shatter)
  (import (rnrs))
  (define (shatter pair) (car pair)))

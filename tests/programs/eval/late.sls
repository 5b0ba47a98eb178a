(library (late)
  (export late)
  (import (rnrs) (journal))
  (define late (note! 'late)))

(library (idle)
  (export idle)
  (import (rnrs) (journal))
  (define idle (note! 'idle)))

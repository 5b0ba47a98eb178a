(library (unimported)
  (export unimported)
  (import (rnrs) (journal))
  (define unimported (note! 'unimported)))

;; R6RS libraries, section 7.1.
(library (rnrs exceptions (6))
  (export with-exception-handler guard raise raise-continuable else =>)
  (import (only (scm intrinsics) raise else =>)
          (only (scm exceptions) with-exception-handler guard raise-continuable)))

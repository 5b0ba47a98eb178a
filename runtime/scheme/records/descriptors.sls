;; Constructor descriptors, which the linker can lay out.
(library (scm records descriptors)
  (export constructor-descriptor constructor-descriptor? descriptor-type descriptor-parent descriptor-protocol)
  (import (scm intrinsics) (scm layout))

  (define descriptors
    (%object record-type-header '#() 3 'record-constructor-descriptor #f '#() #t #t))

  ;; Unchecked, and static when its parts are. `parent` and `protocol` are #f for the default.
  (define-syntax constructor-descriptor
    (syntax-rules ()
      [(_ type parent protocol) (%object descriptors type parent protocol)]))

  (define (constructor-descriptor? object) (%object-of? object descriptors))
  (define (descriptor-type descriptor) (%field descriptor 0))
  (define (descriptor-parent descriptor) (%field descriptor 1))
  (define (descriptor-protocol descriptor) (%field descriptor 2)))

;; What a record name is bound to: a keyword that hands its facts to another macro. Being plain
;; `syntax-rules`, it can be defined and asked by the standard libraries and by either expander.
(library (scm records names)
  (export define-record-name with-record-name record-type-descriptor record-constructor-descriptor
          constructor-descriptor constructor-descriptor?
          descriptor-type descriptor-parent descriptor-protocol)
  (import (scm intrinsics) (scm layout))

  ;; `type` and `descriptor` are expressions for the record type and its constructor descriptor.
  ;; `size` is one for the number of fields, inherited ones included, or #f if that is unknown.
  ;; `plain?` is #t if the type and all its ancestors have the default protocol.
  (define-syntax define-record-name
    (syntax-rules ()
      [(_ name type descriptor size plain?)
       (define-syntax name
         (syntax-rules ()
           [(_ "record name" (continue argument (... ...)))
            (continue argument (... ...) type descriptor size plain?)]))]))

  ;; (with-record-name name (continue argument ...)) is
  ;; (continue argument ... type descriptor size plain?).
  (define-syntax with-record-name
    (syntax-rules ()
      [(_ name continuation) (name "record name" continuation)]))

  (define-syntax select
    (syntax-rules ()
      [(_ "type" type descriptor size plain?) type]
      [(_ "descriptor" type descriptor size plain?) descriptor]))

  (define-syntax record-type-descriptor
    (syntax-rules ()
      [(_ name) (with-record-name name (select "type"))]))

  (define-syntax record-constructor-descriptor
    (syntax-rules ()
      [(_ name) (with-record-name name (select "descriptor"))]))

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

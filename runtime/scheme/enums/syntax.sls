;; `define-enumeration`. Its two macros compare names and not bindings, so they are procedural.
(library (scm enums syntax)
  (export define-enumeration)
  (import (scm intrinsics) (scm syntax derived) (scm lists) (scm enums) (scm syntax procedures))

  (define-syntax define-enumeration
    (syntax-rules ()
      [(_ type-name (symbol ...) constructor)
       (begin
         (define make-set (enum-set-constructor (make-enumeration '(symbol ...))))
         (define-syntax type-name (member-transformer '(symbol ...)))
         (define-syntax constructor (set-transformer '(symbol ...) (syntax make-set))))]))

  (define (check-member form name universe)
    (unless (and (identifier? name) (memq (syntax->datum name) universe))
      (syntax-violation #f "not a member of the enumeration" form name)))

  (define (member-transformer universe)
    (lambda (form)
      (syntax-case form ()
        [(_ name)
         (begin
           (check-member form (syntax name) universe)
           (syntax 'name))])))

  (define (set-transformer universe constructor)
    (lambda (form)
      (syntax-case form ()
        [(_ name ...)
         (begin
           (for-each (lambda (each) (check-member form each universe)) (syntax (name ...)))
           (list constructor (syntax '(name ...))))]))))

;; Macros that make macros, for a second library to use and a program to use in turn.
(library (makers)
  (export define-counter define-wrapper swap! private-value make-adder)
  (import (rnrs) (rnrs mutable-pairs))

  (define (wrap value) (list 'wrapped value))
  (define secret 42)

  (define-syntax define-counter
    (syntax-rules ()
      [(_ name)
       (begin
         (define cell (list 0))
         (define-syntax name (identifier-syntax (begin (set-car! cell (+ (car cell) 1)) (car cell)))))]))

  (define-syntax define-wrapper
    (syntax-rules ()
      [(_ name outer)
       (define-syntax name
         (syntax-rules ()
           [(_ item (... ...)) (let ([inner wrap]) (outer (inner item) (... ...)))]))]))

  (define-syntax swap!
    (syntax-rules ()
      [(_ a b) (let ([saved a]) (set! a b) (set! b saved))]))

  (define-syntax private-value
    (lambda (form)
      (syntax-case form ()
        [(_ name) (datum->syntax #'here (syntax->datum #'name))])))

  (define (make-adder operand) #`(+ secret #,operand)))

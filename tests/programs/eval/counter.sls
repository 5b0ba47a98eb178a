;; Macros of every kind over hidden state.
(library (counter (1 2))
  (export next! current bump repeated with-it define-getter describe ticket make-ticket ticket-number)
  (import (rnrs) (spelling))

  (define count 0)
  (define (hidden-add! amount) (set! count (+ count amount)) count)
  (define (next!) (hidden-add! 1))
  (define (current) count)

  (define-syntax bump (syntax-rules (by) [(_ by amount) (hidden-add! amount)]))

  (define-syntax repeated
    (lambda (form)
      (syntax-case form ()
        [(_ n) #`(begin #,@(copies (syntax->datum #'n) (list (datum->syntax #'here 'hidden-add!) 1)))])))

  (define-syntax with-it
    (lambda (form)
      (syntax-case form ()
        [(k value body) #`(let ([#,(datum->syntax #'k 'it) value]) body)])))

  (define-syntax define-getter
    (syntax-rules () [(_ name value) (begin (define kept value) (define-syntax name (identifier-syntax kept)))]))

  (define-getter describe 'counter)
  (define-record-type ticket (fields number)))

#!r6rs
(import (rnrs) (testing) (misuse))

(define-condition-type &place &error make-place place? (file place-file) (line place-line))
(define-condition-type &exact-place &place make-exact-place exact-place? (column place-column))

(define here (make-exact-place "a" 1 2))
(define there (make-place "b" 3))
(define note (make-message-condition "note"))
(define all (condition note (condition there here) (condition)))

(check (list (place-file here) (place-line here) (place-column here)) '("a" 1 2))
(check (list (place-file all) (place-column all) (condition-message all)) '("b" 2 "note"))
(check (map simple-conditions (list all here (condition))) (list (list note there here) (list here) '()))
(check (map condition? (list all here (condition) 'other (list here))) '(#t #t #t #f #f))
(check (map exact-place? (list all here there (condition) 1)) '(#t #t #f #f #f))
(check (map (lambda (is?) (is? all)) (list error? serious-condition? violation? who-condition?)) '(#t #t #f #f))
(check-rejects condition (condition note 1))
(check-rejects simple-conditions (simple-conditions 1))
(check-rejects condition-message (condition-message here))
(check-raises assertion-violation? (place-column there))
(check-raises assertion-violation? (make-place "a"))

;; Standard types are record types too.
(define-record-type (&missing make-missing simple-missing?)
  (parent &i/o-filename)
  (fields (immutable hint simple-hint)))
(define missing (condition note (make-missing "file" "hint")))
(check (list (simple-missing? missing)
             ((condition-predicate (record-type-descriptor &missing)) missing)
             ((condition-accessor (record-type-descriptor &missing) simple-hint) missing)
             (i/o-error-filename missing))
       '(#f #t "hint" "file"))
(check (condition-who ((record-constructor (record-constructor-descriptor &who)) 'me)) 'me)
(define-record-type plain)
(check-rejects condition-predicate (condition-predicate (record-type-descriptor plain)))
(check-rejects condition-accessor (condition-accessor (record-type-descriptor &who) 'accessor))

(define (lineage simple)
  (let climb ([type (record-rtd simple)])
    (if (record-type-parent type)
        (cons (record-type-name type) (climb (record-type-parent type)))
        '())))

(define-syntax check-types
  (syntax-rules ()
    [(_ [(make argument ...) is? (accessor ...) ancestry] ...)
     (begin (let ([simple (make argument ...)])
              (check (list (is? simple) (is? there) (lineage simple) (accessor (condition there simple)) ...)
                     (list #t (eq? is? error?) 'ancestry argument ...)))
            ...)]))

(check-types
 [(make-message-condition "m") message-condition? (condition-message) (&message)]
 [(make-irritants-condition '(1)) irritants-condition? (condition-irritants) (&irritants)]
 [(make-who-condition 'w) who-condition? (condition-who) (&who)]
 [(make-warning) warning? () (&warning)]
 [(make-error) error? () (&error &serious)]
 [(make-violation) violation? () (&violation &serious)]
 [(make-assertion-violation) assertion-violation? () (&assertion &violation &serious)]
 [(make-non-continuable-violation) non-continuable-violation? () (&non-continuable &violation &serious)]
 [(make-lexical-violation) lexical-violation? () (&lexical &violation &serious)]
 [(make-undefined-violation) undefined-violation? () (&undefined &violation &serious)]
 [(make-syntax-violation 1 2) syntax-violation? (syntax-violation-form syntax-violation-subform)
  (&syntax &violation &serious)]
 [(make-no-nans-violation) no-nans-violation? () (&no-nans &implementation-restriction &violation &serious)]
 [(make-no-infinities-violation) no-infinities-violation? ()
  (&no-infinities &implementation-restriction &violation &serious)]
 [(make-i/o-read-error) i/o-read-error? () (&i/o-read &i/o &error &serious)]
 [(make-i/o-write-error) i/o-write-error? () (&i/o-write &i/o &error &serious)]
 [(make-i/o-invalid-position-error 1) i/o-invalid-position-error? (i/o-error-position)
  (&i/o-invalid-position &i/o &error &serious)]
 [(make-i/o-file-is-read-only-error "f") i/o-file-is-read-only-error? (i/o-error-filename)
  (&i/o-file-is-read-only &i/o-file-protection &i/o-filename &i/o &error &serious)]
 [(make-i/o-file-already-exists-error "f") i/o-file-already-exists-error? (i/o-error-filename)
  (&i/o-file-already-exists &i/o-filename &i/o &error &serious)]
 [(make-i/o-file-does-not-exist-error "f") i/o-file-does-not-exist-error? (i/o-error-filename)
  (&i/o-file-does-not-exist &i/o-filename &i/o &error &serious)]
 [(make-i/o-decoding-error 'port) i/o-decoding-error? (i/o-error-port)
  (&i/o-decoding &i/o-port &i/o &error &serious)]
 [(make-i/o-encoding-error 'port #\a) i/o-encoding-error? (i/o-error-port i/o-encoding-error-char)
  (&i/o-encoding &i/o-port &i/o &error &serious)])

(report)

;; Requests to the portable machine's host. The guest is paused during one and nothing is collected,
;; so ordinary values go out and come back.
(library (scm os requests)
  (export host-request service)
  (import (scm intrinsics))

  ;; Evaluates every operand before it takes the address of any.
  (define-syntax request
    (syntax-rules ()
      [(_ (value ...)) (%word->object (%system-call (%object->word value) ...))]
      [(_ (value ...) operand more ...) ((lambda (new) (request (value ... new) more ...)) operand)]))

  ;; (service name operand ...) asks the machine itself; docs/portable-machine.md lists the names.
  (define-syntax service
    (syntax-rules ()
      [(_ name operand ...) (request () 'name operand ...)]))

  (define-syntax count
    (syntax-rules ()
      [(_) 0]
      [(_ first more ...) (%fx+ 1 (count more ...))]))

  ;; (host-request number argument ...) asks whoever called the guest; at most five arguments.
  (define-syntax host-request
    (syntax-rules ()
      [(_ number argument ...) (request () (count argument ...) number argument ...)])))

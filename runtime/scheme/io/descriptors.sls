;; The operations of a device that is one of the operating system's descriptors.
(library (scm io descriptors)
  (export make-descriptor-buffer descriptor-filler descriptor-writer
          descriptor-locator descriptor-seeker descriptor-closer)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm conditions) (scm os)
          (scm io structure) (scm io failures))

  (define buffer-size 32768)

  (define (make-descriptor-buffer) (allocate-bytevector buffer-size))

  (define (checked who port make-kind result)
    (if (os-failure? result)
        (raise-port-error who port (make-kind) (os-failure-description result))
        result))

  (define (descriptor-filler descriptor)
    (let ([buffer (make-descriptor-buffer)])
      (lambda (port who wanted)
        (let ([count (if (and (eq? (port-mode port) 'none) (fx<? wanted buffer-size)) wanted buffer-size)])
          (set-window! port buffer 0 (checked who port make-i/o-read-error (os-read descriptor buffer 0 count)))))))

  (define (descriptor-writer descriptor)
    (lambda (port who buffer start count)
      (let ([taken (checked who port make-i/o-write-error (os-write descriptor buffer start count))])
        (when (fxzero? taken) (raise-port-error who port (make-i/o-write-error) "the device takes no more"))
        taken)))

  (define (descriptor-locator descriptor)
    (lambda (port who unread)
      (- (checked who port make-i/o-error (os-position descriptor)) unread)))

  (define (descriptor-seeker descriptor)
    (lambda (port who position)
      (check-position who port position)
      (let ([result (os-set-position! descriptor position)])
        (if (and (os-failure? result) (eq? (os-failure-kind result) 'bad-position))
            (raise-invalid-position who port position)
            (checked who port make-i/o-error result)))))

  (define (descriptor-closer descriptor)
    (lambda (port who)
      (checked who port make-i/o-error (os-close descriptor)))))

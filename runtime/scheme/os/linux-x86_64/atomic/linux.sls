;; The numbers, on x86_64, of the system calls that the kernel makes.
(library (scm atomic linux)
  (export call-write call-mmap call-madvise call-sysinfo call-exit-group)
  (import (scm intrinsics))

  (define-syntax call-write (identifier-syntax (%word 1)))
  (define-syntax call-mmap (identifier-syntax (%word 9)))
  (define-syntax call-madvise (identifier-syntax (%word 28)))
  (define-syntax call-sysinfo (identifier-syntax (%word 99)))
  (define-syntax call-exit-group (identifier-syntax (%word 231))))

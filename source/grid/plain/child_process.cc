#include <grid/plain/child_process.h>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>

namespace curvex::internal
{
  namespace
  {
    // The last byte that the child writes. Without one, it has died.
    constexpr char succeeded = 'y', failed = 'n';

    template <typename Resource>
    void lower_limit(const Resource resource, const rlim_t value)
    {
      rlimit limit{};
      if (getrlimit(resource, &limit) == 0 && value < limit.rlim_cur)
      {
        limit.rlim_cur = value;
        setrlimit(resource, &limit);
      }
    }

    void confine(const std::size_t seconds, const std::size_t bytes)
    {
      // MPI's handlers would print a stack trace, or end the whole job.
      for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU})
        std::signal(number, SIG_DFL);
      const int nowhere = open("/dev/null", O_RDWR);
      for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        dup2(nowhere, stream);

      lower_limit(RLIMIT_CORE, 0);
      lower_limit(RLIMIT_CPU, seconds);
      std::size_t pages = 0;
      if (std::ifstream("/proc/self/statm") >> pages)
        lower_limit(RLIMIT_AS, pages * sysconf(_SC_PAGESIZE) + bytes);
    }

    [[noreturn]] void answer(const std::function<std::string()> &work, const int pipe_end)
    {
      std::string message;
      try
      {
        message = work() + succeeded;
      }
      catch (const std::bad_alloc &)
      {
        message = std::string("it asked for too much memory") + failed;
      }
      catch (const std::exception &exception)
      {
        message = std::string(exception.what()) + failed;
      }
      catch (...)
      {
        message = std::string("it failed") + failed;
      }

      for (std::size_t done = 0; done < message.size();)
      {
        const ssize_t n = write(pipe_end, message.data() + done, message.size() - done);
        if (n < 0 && errno != EINTR)
          _exit(1);
        done += std::max<ssize_t>(n, 0);
      }
      // Not exit(): the parent's destructors and buffers are not ours to run and flush.
      _exit(0);
    }
  } // namespace

  std::string run_in_child(const std::function<std::string()> &work, const std::size_t seconds,
                           const std::size_t bytes)
  {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0)
      throw std::system_error(errno, std::generic_category(), "Cannot open a pipe");
    const pid_t child = fork();
    const int fork_error = errno;
    if (child == 0)
    {
      close(ends[0]);
      confine(seconds, bytes);
      answer(work, ends[1]);
    }
    close(ends[1]);

    std::string message;
    std::array<char, 1 << 16> buffer{};
    for (ssize_t n = 0; (n = read(ends[0], buffer.data(), buffer.size())) != 0;)
      if (n > 0)
        message.append(buffer.data(), n);
      else if (errno != EINTR)
        break;
    close(ends[0]);
    if (child < 0)
      throw std::system_error(fork_error, std::generic_category(), "Cannot start a process");

    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
      continue;
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU)
      throw ChildFailure("it was still busy after " + std::to_string(seconds) + " s");
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
      throw ChildFailure("it was killed, perhaps for lack of memory");
    if (status != 0 || message.empty())
      throw ChildFailure("it crashed");

    const char verdict = message.back();
    message.pop_back();
    if (verdict != succeeded)
      throw ChildFailure(message);
    return message;
  }

  void without_files(const std::function<void()> &work)
  {
    rlimit before{};
    const bool is_known = getrlimit(RLIMIT_NOFILE, &before) == 0;
    lower_limit(RLIMIT_NOFILE, 0);
    work();
    if (is_known)
      setrlimit(RLIMIT_NOFILE, &before);
  }
} // namespace curvex::internal

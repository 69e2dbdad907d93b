#include <curvex/base/exceptions.h>

#include <base/collective.h>
#include <base/text_file.h>
#include <study/output/output_directory.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <map>
#include <thread>

namespace curvex::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    /** The first line of a stored identity. Its number covers all files in `state`. */
    constexpr const char *format_line = "Curvex results, format 1";
    constexpr const char *other_directory =
        " Choose another Output directory, or pass --overwrite.";

    std::optional<std::string> bytes_of(const fs::path &path)
    {
      std::error_code error;
      if (!fs::exists(path, error))
        return std::nullopt;
      std::ifstream file(path, std::ios::binary);
      AssertThrow(file && fs::is_regular_file(path, error),
                  ExcFailure("'", path.string(), "' cannot be read."));
      return std::string(std::istreambuf_iterator<char>(file), {});
    }

    fs::path unfinished(const fs::path &path)
    {
      return path.string() + ".unfinished";
    }

    void write_atomically(const fs::path &path, const std::function<void(std::ostream &)> &writer)
    {
      const fs::path temporary = unfinished(path);
      std::error_code ignored;
      fs::create_directories(path.parent_path(), ignored);
      try
      {
        std::ofstream file(temporary, std::ios::binary);
        file.imbue(std::locale::classic());
        if (file)
        {
          writer(file);
          file.close();
        }
        const int descriptor = file ? ::open(temporary.c_str(), O_WRONLY) : -1;
        const bool stored = descriptor >= 0 && (::fsync(descriptor) == 0 || errno == EINVAL) &&
                            std::rename(temporary.c_str(), path.c_str()) == 0;
        const int cause = errno;
        if (descriptor >= 0)
          ::close(descriptor);
        AssertThrow(stored, ExcFailure("'", path.string(), "' cannot be written: ",
                                       std::strerror(cause), ". The results so far are kept, and ",
                                       "the same command goes on from them."));
      }
      catch (...)
      {
        fs::remove(temporary, ignored);
        throw;
      }
    }

    /** The files that Curvex wrote in a directory and that still exist, oldest first. */
    std::vector<std::string> recorded_files(const fs::path &root)
    {
      std::vector<std::string> names;
      std::error_code error;
      for (const std::string &name : split(bytes_of(root / "state/files").value_or(""), '\n'))
        if (!name.empty() && name[0] != '/' && name.find("..") == std::string::npos &&
            (fs::is_regular_file(root / name, error) || fs::exists(unfinished(root / name), error)))
          names.push_back(name);
      return names;
    }

    bool is_result(const std::string &name)
    {
      return name != "log.txt" && name != "parameters.prm";
    }

    /** Says how two identities differ. */
    std::string first_difference(const std::string &stored, const std::string &wanted)
    {
      if (stored.substr(0, stored.find('\n')) != format_line)
        return "they are stored in a format that this version does not read";
      std::map<std::string, std::array<std::string, 2>> values;
      for (const unsigned int k : {0, 1})
        for (const std::string &line : split(k == 0 ? stored : wanted, '\n'))
          if (const std::size_t sign = line.find(" :="); sign != std::string::npos)
            values[line.substr(0, sign)][k] = trimmed(line.substr(sign + 3));
      for (const bool program_only : {true, false})
        for (const auto &[name, pair] : values)
          if (pair[0] != pair[1] && (name == "The program" || !program_only))
            return name + " was '" + abridged(pair[0]) + "' and is now '" + abridged(pair[1]) + "'";
      return "their subsections differ";
    }
  } // namespace

  OutputDirectory::OutputDirectory(fs::path path, const std::string &run, const bool overwrite,
                                   const MPI_Comm communicator, Log &log)
      : root(std::move(path)), identity(format_line + ("\n" + run)), communicator(communicator)
  {
    on_rank_0(
        [&]
        {
          std::error_code error;
          if (!overwrite && !fs::exists(root / "state/identity", error))
            for (const char *name : {"results.csv", "parameters.prm", "log.txt"})
              AssertThrow(!fs::exists(root / name, error),
                          ExcInput("'", (root / name).string(), "' exists, and no record says ",
                                   "which run wrote it.", other_directory));
          lock(log);
          if (overwrite || bytes_of(root / "state/identity") != identity)
            take_over(overwrite, log);
          for (const std::string &name : recorded_files(root))
            recorded.insert(name);
          record({"log.txt"});
          log.copy_to((root / "log.txt").string());
        });
  }

  void OutputDirectory::take_over(const bool overwrite, Log &log)
  {
    const std::vector<std::string> files = recorded_files(root);
    const bool has_results = std::any_of(files.begin(), files.end(), is_result);
    AssertThrow(overwrite || !has_results,
                ExcInput("The output directory '", root.string(),
                         "' holds the results of other parameters: ",
                         first_difference(bytes_of(root / "state/identity").value_or(""), identity),
                         ".", other_directory));
    // Newest first, so that a stored case never outlives its fields.
    std::error_code error;
    for (auto name = files.rbegin(); name != files.rend(); ++name)
      for (const fs::path &file : {root / *name, unfinished(root / *name)})
        AssertThrow(fs::remove(file, error) || !error,
                    ExcFailure("'", file.string(), "' cannot be deleted: ", error.message(), "."));
    fs::remove(root / "state/files", error);
    write_atomically(root / "state/identity", [&](std::ostream &out) { out << identity; });
    if (has_results)
      log.notice("The earlier results in '" + root.string() + "' were deleted, as asked.");
  }

  void OutputDirectory::lock(Log &log)
  {
    std::error_code error;
    fs::create_directories(root / "state", error);
    lock_file.reset(error ? nullptr : std::fopen((root / "state/lock").c_str(), "ae"));
    const int cause = error ? error.value() : errno;
    if (!lock_file)
    {
      const std::string message = "The output directory '" + root.string() +
                                  "' cannot be written: " + std::strerror(cause) + ".";
      AssertThrow(cause != ENOSPC && cause != EDQUOT, ExcFailure(message));
      throw ExcInput(message, " Choose another Output directory.");
    }

    // The ranks of a job that was killed may outlive it for a moment.
    for (unsigned int attempt = 0; ::flock(::fileno(lock_file.get()), LOCK_EX | LOCK_NB) != 0;
         ++attempt)
    {
      if (errno != EWOULDBLOCK)
        return log.warning("This file system has no locks, so nothing keeps a second run out of '" +
                           root.string() + "'.");
      AssertThrow(attempt < 10,
                  ExcInput("Another run is writing to '", root.string(), "', and holds its lock. ",
                           "Wait for it to end, or choose another Output directory."));
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
  }

  void OutputDirectory::on_rank_0(const std::function<void()> &work) const
  {
    const bool is_first = dealii::Utilities::MPI::this_mpi_process(communicator) == 0;
    collectively(
        communicator, is_first ? work : [] {});
  }

  void OutputDirectory::record(const std::vector<std::string> &names)
  {
    // Each name begins a line, in case the last one was cut short.
    std::ofstream list(root / "state/files", std::ios::app);
    for (const std::string &name : names)
      if (!name.empty() && recorded.insert(name).second)
        list << '\n' << name;
    AssertThrow(list.flush(), ExcFailure("'", (root / "state/files").string(),
                                         "' cannot be written: ", std::strerror(errno), "."));
  }

  void OutputDirectory::write(const std::string &name, const std::string &content)
  {
    on_rank_0(
        [&]
        {
          record({name});
          write_atomically(root / name, [&](std::ostream &out) { out << content; });
        });
  }

  void OutputDirectory::write_pieces(const std::string &name,
                                     const std::function<void(std::ostream &)> &writer)
  {
    const std::vector<std::string> names = dealii::Utilities::MPI::gather(communicator, name);
    on_rank_0([&] { record(names); });
    collectively(communicator,
                 [&]
                 {
                   if (!name.empty())
                     write_atomically(root / name, writer);
                 });
  }

  std::optional<std::string> OutputDirectory::read(const std::string &name) const
  {
    std::optional<std::string> bytes;
    on_rank_0([&] { bytes = bytes_of(root / name); });
    if (dealii::Utilities::MPI::max(bytes ? 1 : 0, communicator) == 0)
      return std::nullopt;
    return dealii::Utilities::MPI::broadcast(communicator, bytes.value_or(""));
  }

  void OutputDirectory::remove(const std::string &name)
  {
    on_rank_0([&] { fs::remove(root / name); });
  }

  unsigned int OutputDirectory::merge_parts()
  {
    unsigned int n_parts = 0;
    on_rank_0(
        [&]
        {
          std::set<fs::path> parts;
          for (const fs::directory_entry &entry : fs::directory_iterator(root))
            if (entry.path().filename().string().rfind("part-", 0) == 0)
              if (const auto stored = bytes_of(entry.path() / "state/identity"))
              {
                AssertThrow(*stored == identity,
                            ExcInput("'", entry.path().string(), "' holds the results of other ",
                                     "parameters: ", first_difference(*stored, identity),
                                     ". Merge with the parameters of the parts, or delete it."));
                parts.insert(entry.path());
              }
          n_parts = parts.size();

          std::error_code error;
          for (const fs::path &part : parts)
            for (const std::string &name : recorded_files(part))
              if (is_result(name) && name != "results.csv" && fs::exists(part / name))
              {
                record({name});
                fs::create_directories((root / name).parent_path());
                fs::remove(root / name);
                fs::create_hard_link(part / name, root / name, error);
                if (error)
                  write_atomically(root / name,
                                   [&](std::ostream &out) {
                                     out << std::ifstream(part / name, std::ios::binary).rdbuf();
                                   });
              }
        });
    return dealii::Utilities::MPI::max(n_parts, communicator);
  }
} // namespace curvex::internal

#ifndef CURVEX_STUDY_OUTPUT_OUTPUT_DIRECTORY_H
#define CURVEX_STUDY_OUTPUT_OUTPUT_DIRECTORY_H

#include <study/output/log.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

namespace curvex::internal
{
  /**
   * The directory of one run, locked while this object lives. A file appears in it whole or not at
   * all, whenever the run is killed or the disk fills. All members but path() are collective, and
   * so are their exceptions. File names are relative to the directory, and may lie in folders.
   *
   * The folder `state` holds the lock, the identity of the run that the results belong to, and the
   * list of the files written, which are the only ones that are ever deleted.
   */
  class OutputDirectory
  {
  public:
    /**
     * Rank 0's @p identity is lines of `name := value` that say all that the results depend on.
     * Results of the same identity stay, so that the run can go on from them. Others are refused
     * with an ExcInput. With @p overwrite, both kinds are deleted. The @p log is copied to log.txt.
     */
    OutputDirectory(std::filesystem::path path, const std::string &identity, bool overwrite,
                    MPI_Comm communicator, Log &log);

    const std::filesystem::path &path() const { return root; }

    MPI_Comm get_communicator() const { return communicator; }

    /** Writes rank 0's @p content. */
    void write(const std::string &name, const std::string &content);

    /** Each rank whose @p name is not empty writes its own file. */
    void write_pieces(const std::string &name, const std::function<void(std::ostream &)> &writer);

    /** The file's bytes, on all ranks; nothing if it does not exist. */
    std::optional<std::string> read(const std::string &name) const;

    void remove(const std::string &name);

    /** Takes over the results in the folders `part-*`, and returns how many folders there are. */
    unsigned int merge_parts();

  private:
    void on_rank_0(const std::function<void()> &work) const;

    void lock(Log &log);

    /** Deletes an earlier run's files, or refuses to, and stores this run's identity. */
    void take_over(bool overwrite, Log &log);

    /** Adds to the list of files written. */
    void record(const std::vector<std::string> &names);

    std::filesystem::path root;
    std::string identity;
    MPI_Comm communicator;
    std::set<std::string> recorded;
    std::unique_ptr<std::FILE, int (*)(std::FILE *)> lock_file{nullptr, std::fclose};
  };
} // namespace curvex::internal

#endif
